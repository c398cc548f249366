"""`cheviot init`"""

from argparse import Namespace
from pathlib import Path

from pipeline.studies.catalogue import built_in_names, copy_built_in


def main(arguments: Namespace) -> None:
    folder = arguments.folder
    copy_built_in(arguments.study, Path(folder))
    typed = folder
    if folder in built_in_names():
        typed = f"./{folder}"
    elif " " in folder:
        typed = f'"{folder}"'
    print(f"Copied {arguments.study} to {folder}. Edit its files, then: cheviot run {typed}")
