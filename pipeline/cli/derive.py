"""`cheviot derive`"""

import importlib
import logging
from argparse import Namespace
from pathlib import Path

from model.errors import InputError
from pipeline.derive.tables import write_tables
from pipeline.studies.catalogue import copy_built_in


def main(arguments: Namespace) -> None:
    folder = Path(arguments.folder).resolve()
    try:
        recipe = importlib.import_module(f"pipeline.derive.{arguments.study.replace('-', '_')}")
    except ImportError as error:
        raise InputError(f"this needs {error.name}: install the extra 'derive'") from None
    if not (folder / "study.toml").exists():
        copy_built_in(arguments.study, folder)
    logging.getLogger("cheviot").setLevel(logging.WARNING)  # not every stage of every trial run
    logging.getLogger("cheviot.derive").setLevel(logging.INFO)
    tables = recipe.derive(folder, arguments.data)
    write_tables(folder, tables)
    for name in tables:
        print(f"Wrote {Path(arguments.folder) / name}.csv")
