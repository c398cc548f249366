"""Numbers as spreadsheets write them, in any common locale, with any unit beside them."""

import re
from collections.abc import Iterable
from statistics import median

LONGEST = 80  # no number is longer, so no pattern below ever meets a long text
LARGEST = 1e30
EITHER = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand and more, or one and a bit
SHAPES = {
    mark: re.compile(
        rf"-?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
BARE = re.compile(r"-?\d[\d.,]*")
SIGN = re.compile(r"[£$€¥₹]|^(?:GBP|EUR|USD)")
WITH_UNIT = re.compile(r"([-+(\u2212\u2013]?[\d.,\s'\u2019]+(?:[eE][-+]?\d+)?[-)]?)(.*)", re.S)


class UnreadableError(ValueError):
    """Carries the value as it was written, then the cause."""


def split(text: str) -> tuple[str, str]:
    """The digits, with a plain minus and no spaces between thousands; and any unit."""
    if len(text) > LONGEST:
        return text[:LONGEST] + "...", ""
    if BARE.fullmatch(text):
        return text, ""
    parts = WITH_UNIT.fullmatch(SIGN.sub("", text).strip())
    if not parts:
        return text, ""
    digits, unit = parts[1].strip(), "".join(SIGN.findall(text)) + parts[2].strip()
    if digits.startswith("(") and not digits.endswith(")") and unit.endswith(")"):
        digits, unit = digits + ")", unit[:-1]
    digits = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", digits)
    digits = re.sub(r"^[-\u2212\u2013]\s*", "-", digits).removeprefix("+")
    negative = re.fullmatch(r"\((.+)\)|(.+)-", digits)
    return ("-" + (negative[1] or negative[2]).strip() if negative else digits), unit


def is_number(text: str) -> bool:
    return any(shape.fullmatch(split(text)[0]) for shape in SHAPES.values())


def value(digits: str, mark: str) -> float:
    return float(digits.replace("," if mark == "." else ".", "").replace(",", "."))


def checked_value(text: str, digits: str, mark: str) -> float:
    if not SHAPES[mark].fullmatch(digits):
        mixed = f"mixes with a column whose decimal mark is '{mark}'"
        why = mixed if is_number(text) else "is not a number"
        raise UnreadableError(text, f"'{text[:60]}' {why}")
    if abs(number := value(digits, mark)) > LARGEST:
        raise UnreadableError(text, f"'{text[:60]}' is too large")
    return number


def evident_mark(digits: Iterable[str]) -> str | None:
    """The decimal mark that most of these could only be read with."""
    votes = dict.fromkeys(SHAPES, 0)
    for text in digits:
        fits = [mark for mark, shape in SHAPES.items() if shape.fullmatch(text)]
        if len(fits) == 1:
            votes[fits[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def plausible_mark(doubtful: list[str], usual: tuple[float, float] | None) -> str | None:
    """The mark that puts these numbers in their usual range, if only one does."""
    if usual is None:
        return None
    sizes = {mark: median(value(digits, mark) for digits in doubtful) for mark in SHAPES}
    plausible = [mark for mark, size in sizes.items() if usual[0] <= size <= usual[1]]
    return plausible[0] if len(plausible) == 1 else None


def grouping_mark(doubtful: list[str], digits: Iterable[str]) -> str | None:
    """Beside 220, nobody writes 2.600 for 2.6. Gives the decimal mark that follows from that."""
    plain = [abs(int(text)) for text in digits if re.fullmatch(r"-?\d{1,18}", text)]
    if plain and max(plain) < 1000 and any(text.endswith("0") for text in doubtful):
        return "." if "," in doubtful[0] else ","
    return None
