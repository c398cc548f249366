"""From bytes to text, and from a cell or a heading to its plain form."""

import codecs
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
STRAY = re.compile("[\udc80-\udcff]")
PUNCTUATION = re.compile(r"[\W_]+")


def key(heading: Any) -> str:
    """A heading with case, spacing and punctuation removed."""
    return PUNCTUATION.sub("", str(heading or "").casefold())


def words(heading: str) -> list[str]:
    """In lower case. TotalLoad and GB_load are each two words; MWh and kW are one."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)
    return PUNCTUATION.sub(" ", spaced.casefold()).split()


def first_few(items: Sequence[object], most: int = 8) -> str:
    named = ", ".join(map(str, items[:most]))
    return f"{named} and others" if len(items) > most else named


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        cell = cell.strip()
        if cell.isascii() and not cell.startswith(("=", "'")):
            return cell
        guarded = re.fullmatch(r'="(.*)"|\'([-+=@\d].*)', cell)  # Excel's ways to keep text
        cell = (guarded[1] or guarded[2] or "") if guarded else cell
        cell = cell.encode("utf-8", "replace").decode()  # JSON can hold half a character
        return unicodedata.normalize("NFC", cell.replace("\xa0", " ").replace("\u200b", "")).strip()
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def encoding_of(content: bytes) -> str:
    """By its byte-order mark; else UTF-16 if it looks so; else UTF-8."""
    for mark, name in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return name
    head = content[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def decoded(content: bytes, whole: bool = True) -> tuple[str, set[str]]:
    """The text, and its characters that rest on a guess at the code page. Else a UnicodeError.

    A file edited on two systems can hold two encodings, so each byte that is not UTF-8 is taken
    alone, as Windows-1252.
    """
    encoding, guessed = encoding_of(content), set()
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(content, whole)
    except UnicodeDecodeError:
        if encoding not in ("utf-8", "utf-8-sig"):
            raise
        text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(content, whole)
        for stray in set(STRAY.findall(text)):
            letter = stray.encode("utf-8", "surrogateescape").decode("cp1252")
            text = text.replace(stray, letter)
            guessed.add(letter)
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:
        raise UnicodeError("not text")
    return text, guessed


def doubtful_word(text: str, guessed: set[str]) -> str | None:
    """A word that another code page would spell otherwise. A £ before a number is in no doubt."""
    for word in text.split() if guessed else ():
        if not guessed.isdisjoint(re.sub(r"[£€°](?![^\W\d]{2})", "", word)):
            return word[:40]
    return None
