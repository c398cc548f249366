"""`cheviot forget`"""

from argparse import Namespace

from model.errors import InputError
from pipeline.cli.results import existing_folder
from pipeline.output.contents import forget, stored_names
from pipeline.output.publish import publish
from pipeline.report.page import write_report
from pipeline.runs.order import DATASETS
from pipeline.sources.library import Library
from pipeline.sources.pruning import prune
from pipeline.studies.tables import unknown


def main(arguments: Namespace) -> None:
    out = existing_folder(arguments.out)
    forgotten = forget(out, arguments.name)
    if not forgotten:
        raise InputError(f"{arguments.out}: {unknown('study', arguments.name, stored_names(out))}")
    print(f"Removed the results and run records of {', '.join(forgotten)}")
    out.report.unlink(missing_ok=True)  # it must not outlive them, whatever happens next
    publish(out)
    prune(Library(out, DATASETS))
    if stored_names(out):
        write_report(out)
