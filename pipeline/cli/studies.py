"""`cheviot studies`"""

import tomllib
from argparse import Namespace
from pathlib import Path

from pipeline.cli.results import open_results
from pipeline.cli.tables import print_table
from pipeline.output.contents import studies_held
from pipeline.output.database import reading
from pipeline.output.folder import OutputFolder
from pipeline.studies.catalogue import BUILT_IN, DEFAULT_STUDY, built_in_names
from pipeline.studies.derived import assembled


def main(arguments: Namespace) -> None:
    print("Built-in studies, and the variants that each has besides base:\n")
    for name in built_in_names():
        path = assembled(BUILT_IN / name) / "study.toml"
        study = tomllib.loads(path.read_text(encoding="utf-8"))
        default = " (the default)" if name == DEFAULT_STUDY else ""
        print(f"{name}: {study.get('title', '')}{default}")
        variants = study.get("variants", {})
        for variant, about in variants.items():
            note = " (only with --variant)" if about.get("on_request") else ""
            print(f"    {variant:{max(map(len, variants))}}  {about.get('description', '')}{note}")

    out = OutputFolder(Path(arguments.out).expanduser())
    if out.database.exists() or out.pending.exists():
        out = open_results(arguments.out)
    if out.database.exists():
        with reading(out) as database:
            held = studies_held(database)
        if len(held):
            print(f"\nResults in {arguments.out}:")
            print_table(held)
            return
    print(f"\nThere are no results in {arguments.out} yet. Make some with: cheviot run")
