"""The plain assignments of a MATLAB case file. The file is parsed, never run."""

import re
from typing import Any

import pandas as pd

from pipeline.reading.cells import File, decode, read_bytes

COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$|('[^'\n]*')|[%#][^\n]*")
STATEMENT = re.compile(
    r"function\s+(?P<struct>\w+)\s*=\s*[^\n;]+|end\b|return\b"
    r"|\w+\.(?P<name>[\w.]+)\s*=\s*"
    r"""(?:\[(?P<matrix>[^\]]*)\]|\{(?:'[^'\n]*'|[^}])*\}|['"](?P<text>[^'"\n]*)['"]"""
    r"|(?P<number>[-+]?[\d.]+(?:[eE][-+]?\d+)?))"
)
BETWEEN = re.compile(r"[ \t]*(?:[;,\n]\s*|\Z)[;\s]*")


def read_assignments(file: File) -> dict[str, Any]:
    """Fields by name. A matrix is a frame indexed by each row's line in the file."""
    source = decode(file, read_bytes(file)).replace("\r\n", "\n").replace("\r", "\n")
    source = COMMENT.sub(lambda m: m[1] or "\n" * m[0].count("\n"), source)
    fields: dict[str, Any] = {}
    position = len(source) - len(source.lstrip())
    while position < len(source):
        line = source.count("\n", 0, position) + 1
        statement = STATEMENT.match(source, position)
        gap = statement and BETWEEN.match(source, statement.end())
        if not statement or not gap:
            code = source[position:].partition("\n")[0].strip()[:60]
            raise file.error(
                f"'{code}' is not supported: a case is parsed, never run, so it may only assign "
                "plain numbers, text and matrices",
                line,
            )
        if statement["matrix"] is not None:
            first = source.count("\n", 0, statement.start("matrix")) + 1
            fields[statement["name"]] = _matrix(file, statement["matrix"], first)
        elif statement["number"]:
            fields[statement["name"]] = _numbers(file, statement["number"], line)[0]
        elif statement["name"]:
            fields[statement["name"]] = statement["text"]
        position = gap.end()
    return fields


def _matrix(file: File, body: str, first_line: int) -> pd.DataFrame:
    rows, lines, carried = [], [], ""
    for line, text in enumerate(body.split("\n"), first_line):
        text, continues, _ = (carried + text).partition("...")
        carried = text + " " if continues else ""
        for part in [] if continues else filter(str.strip, text.split(";")):
            rows.append(_numbers(file, part, line))
            lines.append(line)
            if len(rows[-1]) != len(rows[0]):
                raise file.error(
                    f"has {len(rows[-1])} values; the first row has {len(rows[0])}", line
                )
    return pd.DataFrame(rows, index=lines, dtype=float)


def _numbers(file: File, text: str, line: int) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError as error:
        raise file.error(f"{str(error).rpartition(': ')[2]} is not a plain number", line) from None
