"""The plain assignments of a MATLAB case file. The file is parsed, never run.

Every pattern here is possessive or cannot fail, so the time is linear in the file's length.
"""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipeline.reading.cells import File, decode, read_bytes
from pipeline.reading.issues import note

NUMBER = r"[-+]?+(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?+[0-9]++)?+|[Ii]nf|NaN|nan)"
TEXT = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
CONTINUED = "\r"  # stands for the end of a line that goes on; the file's own are gone by then
COMMENT = re.compile(r"""('[^'\n]*+'?|"[^"\n]*+"?)|[%#][^\n]*+|(\.\.\.)[^\n]*+\n?""")
STATEMENT = re.compile(
    r"function[ \t]++\[?+[ \t]*+(?P<returns>\w++)[ \t]*+\]?+[ \t]*+=[^\n;]++"
    r"|(?P<stop>end(?:function)?+|return)\b"
    r"|(?P<struct>\w++)\.(?P<name>[\w.]++)\s*+=\s*+"
    r"(?:\[(?P<matrix>[^\]\[=]*+)(?P<closed>\])?"
    rf"""|\{{(?P<cells>(?:{TEXT}|[^{{}}'"=])*+)(?P<braced>\}})?"""
    rf"|(?P<text>{TEXT})|(?P<number>{NUMBER}))"
)
BETWEEN = re.compile(r"[ \t\r]*+(?:[;,\n]|\Z)[;\s]*+")
ROW = re.compile(rf"[\s,]*+(?:{NUMBER}(?:[\s,]++|\Z))*+")
CELL = re.compile(rf"({TEXT})|[^\s,;]++")


@dataclass(frozen=True)
class Cells:
    """A cell array, read across its rows."""

    items: list[str]
    only_text: bool


def read_assignments(file: File) -> dict[str, Any]:
    """Fields by name. A matrix is a frame indexed by each row's line in the file."""
    source = _without_comments(file, decode(file, read_bytes(file)))
    fields: dict[str, Any] = {}
    struct, stopped, replaced = None, False, []
    position, counted, line = len(source) - len(source.lstrip()), 0, 1
    while position < len(source):
        line, counted = line + _line_ends(source[counted:position]), position
        statement = STATEMENT.match(source, position)
        if statement and statement.lastgroup in ("matrix", "cells"):
            name = f"{statement['struct']}.{statement['name']}"[:60]
            raise file.error(
                f"{name} is never closed: the file may be cut off, or it holds more than plain "
                "numbers and text",
                line,
            )
        gap = statement and BETWEEN.match(source, statement.end())
        if not statement or not gap:
            code = source[position : position + 60].splitlines()[0].strip()
            raise file.error(
                f"'{code}' is not supported: a case is parsed, never run, so it may only assign "
                "plain numbers, text and matrices",
                line,
            )
        named = statement["returns"] or statement["struct"]
        if stopped and named:
            raise file.error("comes after the function has ended, so it would never be run", line)
        struct, stopped = struct or named, stopped or bool(statement["stop"])
        if named and named != struct:
            raise file.error(f"'{named[:60]}' is not the case, which is '{struct}'", line)
        if name := statement["name"]:
            if name in fields:
                replaced.append(name)
            fields[name] = _value(file, statement, line)
        position = gap.end()
    if replaced:
        names = ", ".join(f"{struct}.{name}" for name in list(dict.fromkeys(replaced))[:8])
        note(file.label, "replaced", f"{names}: assigned again; the last is used")
    return fields


def _without_comments(file: File, source: str) -> str:
    """The same lines, so that rows keep their numbers. Block comments may be nested."""
    lines, opened = source.replace("\r\n", "\n").replace("\r", "\n").split("\n"), []
    for index, text in enumerate(lines):
        if text.strip() == "%{":
            opened.append(index + 1)
        if opened:
            lines[index] = ""
            if text.strip() == "%}":
                opened.pop()
    if opened:
        raise file.error("this block comment is never closed: the file may be cut off", opened[0])
    return COMMENT.sub(lambda m: m[1] or (CONTINUED if m[2] else ""), "\n".join(lines))


def _line_ends(text: str) -> int:
    return text.count("\n") + text.count(CONTINUED)


def _value(file: File, statement: re.Match[str], line: int) -> Any:
    if statement["matrix"] is not None:
        before = statement.string[statement.start() : statement.start("matrix")]
        return _matrix(file, statement["matrix"], line + _line_ends(before))
    if statement["cells"] is not None:
        cells = list(CELL.finditer(statement["cells"]))
        items = [_unquoted(cell[1]) if cell[1] else cell[0] for cell in cells]
        return Cells(items, all(cell[1] for cell in cells))
    if statement["text"]:
        return _unquoted(statement["text"])
    return _numbers(file, statement["number"], line)[0]


def _unquoted(text: str) -> str:
    return text[1:-1].replace(2 * text[0], text[0])


def _matrix(file: File, body: str, line: int) -> pd.DataFrame:
    rows, lines = [], []
    for text in body.split("\n"):
        for part in filter(str.strip, text.split(";")):
            rows.append(_numbers(file, part, line))
            lines.append(line)
            if len(rows[-1]) != len(rows[0]):
                raise file.error(
                    f"has {len(rows[-1])} values; the first row has {len(rows[0])}", line
                )
        line += 1 + text.count(CONTINUED)
    return pd.DataFrame(rows, index=lines, dtype=float)


def _numbers(file: File, text: str, line: int) -> list[float]:
    if not ROW.fullmatch(text):
        word = next(word for word in text.replace(",", " ").split() if not ROW.fullmatch(word))
        raise file.error(f"'{word[:40]}' is not a plain number", line)
    return [float(word) for word in text.lower().replace("d", "e").replace(",", " ").split()]
