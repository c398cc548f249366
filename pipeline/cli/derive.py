"""`cheviot derive`"""

import importlib
from argparse import Namespace
from pathlib import Path

from model.errors import InputError
from pipeline.storage.files import write_atomically
from pipeline.studies.catalogue import copy_built_in


def main(arguments: Namespace) -> None:
    folder = Path(arguments.folder).resolve()
    try:
        recipe = importlib.import_module(f"pipeline.derive.{arguments.study.replace('-', '_')}")
    except ImportError as error:
        raise InputError(f"this needs {error.name}: install the extra 'derive'") from None
    if not (folder / "study.toml").exists():
        copy_built_in(arguments.study, folder)
    for name, table in recipe.derive(folder, arguments.data).items():
        text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        write_atomically(folder / f"{name}.csv", text.encode("utf-8"))
        print(f"Wrote {Path(arguments.folder) / name}.csv")
