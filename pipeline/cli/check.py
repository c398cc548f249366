"""cheviot check: all of a study's errors and warnings at once."""

import sys
from argparse import Namespace

from pipeline.runs.records import request_from
from pipeline.runs.review import review


def main(arguments: Namespace) -> int:
    request = request_from(vars(arguments))
    found = review(request.study, request.overrides, request)
    counts = []
    for kind, messages in (("error", found.errors), ("warning", found.warnings)):
        for message in messages:
            print(f"{kind.capitalize()}: {message}", file=sys.stderr)
        counts.append(f"1 {kind}" if len(messages) == 1 else f"{len(messages) or 'no'} {kind}s")
    print(f"{arguments.study}: {' and '.join(counts)}.")
    if found.unchecked:
        print(f"Only a run can check {', or '.join(found.unchecked)}.")
    return 2 if found.errors else 0
