"""`cheviot export`"""

from argparse import Namespace
from pathlib import Path

from model.errors import InputError
from pipeline.cli.results import open_results
from pipeline.export.tables import Selection, export_tables


def main(arguments: Namespace) -> None:
    out, folder = open_results(arguments.out), Path(arguments.folder)
    if folder.is_file() or (folder / "study.toml").exists():
        raise InputError(f"{folder}: is a file or a study folder; export somewhere else")
    selection = Selection(arguments.study, arguments.variant, arguments.resolution)
    if arguments.format == "pypsa":
        from pipeline.export.pypsa import export_pypsa  # loads the whole pipeline

        print(f"Wrote {export_pypsa(out, folder, selection)} to {folder}")
    else:
        print(f"Wrote {export_tables(out, folder, arguments.format, selection)} tables to {folder}")
