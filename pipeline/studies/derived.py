"""A built-in study that is another with some changes, so that the two cannot drift apart.

Its study.toml has `based_on`, the other's name, and may list settings to `unset`. Its assumptions
add to the other's, but for those that begin as one of `unassumed` does. Its tables replace the
other's, but for those in `more_rows`, which add to them, and it may go `without` some files.
It is run and copied as one ordinary folder.
"""

import atexit
import csv
import shutil
import tempfile
import tomllib
from collections.abc import MutableMapping
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any

import tomlkit


@cache
def assembled(folder: Path) -> Path:
    """The folder itself, unless it is based on another; then a temporary one."""
    own = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    if "based_on" not in own:
        return folder
    base = folder.with_name(own["based_on"])
    scratch = tempfile.mkdtemp(prefix="cheviot-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    target = Path(scratch, folder.name)
    target.mkdir()
    for path in filter(Path.is_file, [*base.iterdir(), *folder.iterdir()]):
        if path.name not in own.get("without", []):
            shutil.copyfile(path, target / path.name)
    for name in own.get("more_rows", []):
        _join([each / f"{name}.csv" for each in (base, folder)], target / f"{name}.csv")
    document, changes = (
        tomlkit.parse((each / "study.toml").read_text(encoding="utf-8")) for each in (base, folder)
    )
    for name in own.get("unset", []):
        *sections, last = name.split(".")
        del reduce(getitem, sections, document)[last]
    untrue = tuple(own.get("unassumed", []))
    kept = [text for text in document.get("assumptions", []) if not text.startswith(untrue)]
    for name in ("based_on", "unset", "unassumed", "more_rows", "without"):
        changes.pop(name, None)
    _lay_over(document, changes)
    document["assumptions"] = tomlkit.item([*own.get("assumptions", []), *kept]).multiline(True)
    (target / "study.toml").write_text(tomlkit.dumps(document), encoding="utf-8")
    return target


def _join(paths: list[Path], target: Path) -> None:
    rows = [
        row
        for path in paths
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    ]
    with target.open("w", encoding="utf-8", newline="") as file:
        headings = list(dict.fromkeys(name for row in rows for name in row))
        writer = csv.DictWriter(file, headings, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _lay_over(document: MutableMapping[str, Any], changes: MutableMapping[str, Any]) -> None:
    for name, value in changes.items():
        if isinstance(value, MutableMapping) and name in document:
            _lay_over(document[name], value)
        else:
            document[name] = value
