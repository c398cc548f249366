"""Numbers as spreadsheets write them, in any common locale."""

import re
from collections.abc import Callable

import pandas as pd

EITHER = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit
SHAPES = {
    mark: re.compile(
        rf"-?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class UnreadableError(ValueError):
    """Carries the value as it was written, then the cause."""


def parse(
    written: pd.Series, usual: tuple[float, float] | None, table_mark: Callable[[], str | None]
) -> pd.Series:
    """One column's numbers. The whole column is read with one decimal mark."""
    bare = {text: _bare(text) for text in written.unique()}
    mark = _decimal_mark(bare, usual, table_mark)
    values = {}
    for text, digits in bare.items():
        if not SHAPES[mark].fullmatch(digits):
            mixed = any(shape.fullmatch(digits) for shape in SHAPES.values())
            why = (
                f"mixes with a column whose decimal mark is '{mark}'"
                if mixed
                else "is not a number"
            )
            raise UnreadableError(text, f"'{text[:60]}' {why}")
        values[text] = _value(digits, mark) / (100 if text.endswith("%") else 1)
        if abs(values[text]) > 1e30:
            raise UnreadableError(text, f"'{text[:60]}' is too large")
    return written.map(values).astype(float)


def evident_mark(written: pd.Series) -> str | None:
    """The decimal mark that most of a column's values could only be read with."""
    votes = dict.fromkeys(SHAPES, 0)
    for text in written.unique()[:5000]:
        fits = [mark for mark, shape in SHAPES.items() if shape.fullmatch(_bare(text))]
        if len(fits) == 1:
            votes[fits[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _bare(text: str) -> str:
    """Without currency, percent sign or spaces between thousands, and with a plain minus."""
    if text.isdigit():
        return text
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", re.sub(r"[£$€]|%$", "", text)).strip()
    text = re.sub(r"^[\u2212\u2013]\s*", "-", text).removeprefix("+")
    negative = re.fullmatch(r"\((.+)\)|(.+)-", text)
    return "-" + (negative[1] or negative[2]).strip() if negative else text


def _value(digits: str, mark: str) -> float:
    return float(digits.replace("," if mark == "." else ".", "").replace(",", "."))


def _decimal_mark(
    bare: dict[str, str], usual: tuple[float, float] | None, table_mark: Callable[[], str | None]
) -> str:
    marked = {text: digits for text, digits in bare.items() if "." in digits or "," in digits}
    doubtful = [text for text, digits in marked.items() if EITHER.fullmatch(digits)]
    evident = evident_mark(pd.Series(list(marked), dtype=object))
    if evident or not doubtful:
        return evident or "."
    sample = marked[doubtful[0]]
    seen, other = (",", ".") if "," in sample else (".", ",")
    if usual:
        sizes = {m: pd.Series([_value(marked[t], m) for t in doubtful]).median() for m in SHAPES}
        plausible = [mark for mark, size in sizes.items() if usual[0] <= size <= usual[1]]
        if len(plausible) == 1:
            return plausible[0]
    plain = [abs(int(digits)) for digits in bare.values() if re.fullmatch(r"-?\d{1,18}", digits)]
    if plain and max(plain) >= 1000:
        return seen  # the column does not group its thousands
    if mark := table_mark():
        return mark
    if plain and any(marked[text].endswith("0") for text in doubtful):
        return other  # beside 220, nobody writes 2.600 for 2.6
    raise UnreadableError(
        doubtful[0],
        f"'{doubtful[0]}' could be {_value(sample, other):g} or {_value(sample, seen):g}, and "
        "nothing else in the file says which. Save it without thousands separators",
    )
