"""The cells of an xlsx workbook that hold an error, which the workbook reader gives as blank."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

UNCALCULATED = "#UNCALCULATED"  # a formula that was saved without its result
SUSPECT = re.compile(rb"""t=["']e["']|</f>(?:<v\s?/>|<v></v>)?</c>""")


def error_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Row and column, each from zero, and the error, such as #DIV/0!."""
    content = _sheet_xml(archive, sheet)
    if not SUSPECT.search(content):
        return
    for cell in ElementTree.fromstring(content).iterfind(".//{*}c"):
        place, value = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "")), cell.findtext("{*}v")
        unworked = not value and cell.find("{*}f") is not None and cell.get("t", "n") == "n"
        if place and (unworked or cell.get("t") == "e"):
            column = sum((ord(c) - 64) * 26**at for at, c in enumerate(reversed(place[1])))
            yield int(place[2]) - 1, column - 1, value or UNCALCULATED


def _sheet_xml(archive: zipfile.ZipFile, sheet: str) -> bytes:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
        target = next(e.attrib["Target"] for e in links if e.get("Id") in entry.attrib.values())
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration):  # another kind of workbook, such as ods
        return b""
