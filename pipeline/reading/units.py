"""Units as people write them in a heading or a cell, and converting between them."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from model.costs.money import exchange_rate, money_of
from model.errors import InputError

SIZES = {
    "power": {"w": 1e-6, "kw kwe": 1e-3, "mw mwe mva": 1.0, "gw gwe": 1e3, "tw": 1e6},
    "energy": {"wh": 1e-6, "kwh": 1e-3, "mwh mwhe": 1.0, "gwh": 1e3, "twh": 1e6, "gj": 1 / 3.6},
    "mass": {"g": 1e-6, "kg": 1e-3, "t tonne tonnes": 1.0, "kt": 1e3, "mt": 1e6},
    "length": {"m metres": 1e-3, "km": 1.0, "mi mile miles": 1.609344},
    "voltage": {"v": 1e-3, "kv": 1.0},
    "resistance": {"ohm ohms ω": 1.0},
    "angle": {"deg degrees °": 1.0, "rad radians": 180 / math.pi},
    "time": {"min minutes": 1 / 60, "h hr hrs hour hours": 1.0, "day days": 24.0},
    "years": {"a y yr yrs year years annum": 1.0},
    "": {"% pct percent": 0.01, "pu share fraction": 1.0},
}
WORDS = {
    word: (kind, size)
    for kind, sizes in SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
MULTIPLES = {"k": 1e3, "000": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "bn": 1e9}
LONGEST = 40


@dataclass(frozen=True)
class Unit:
    size: float = 1.0
    powers: frozenset[tuple[str, int]] = frozenset()  # of each kind of quantity
    currency: str | None = None  # a code or a sign; none for the study's own

    def is_a(self, kind: str) -> bool:
        return self.powers == {(kind, 1)}


@lru_cache(maxsize=512)
def parse(text: str) -> Unit | None:
    """Such as GW, %, p/kWh, kgCO2 per MWh or £m/MW-yr. None if it is not a unit."""
    if len(text) > LONGEST:
        return None
    text = re.sub(r"(?i)co[2₂]e?|^in\b", " ", text)
    text = re.sub(r"(?i)per[ _]?cent\b", "%", re.sub(r"(?i)p\.u\.?|per[ _]unit", "pu", text))
    words = re.findall(r"[^\W\d_]+|\d+|[^\s_\-.,'·()\[\]]", text)
    has_money = any(word == "money" or money_of(word) for word in words)
    size, powers, currency, sign = 1.0, Counter[str](), None, 1
    for word in words:
        if word.lower() in ("/", "per"):
            sign = -1
        elif sign > 0 and (word == "money" or money_of(word)):
            currency, share = money_of(word) or (None, 1.0)
            size, powers["money"] = size * share, 1
        elif sign > 0 and has_money and word.lower() in MULTIPLES:
            size *= MULTIPLES[word.lower()]
        elif word.lower() in WORDS:
            kind, each = WORDS[word.lower()]
            size, powers[kind] = size * each**sign, powers[kind] + sign
        else:
            return None
    kinds = frozenset((kind, power) for kind, power in powers.items() if kind and power)
    return Unit(size, kinds, currency) if words else None


def factor(
    written: str, wanted: str, currency: str | None = None, rates: Mapping[str, float] | None = None
) -> float:
    """What turns a number in the `written` unit into the `wanted` one. Else a ValueError."""
    have, want = parse(written), parse(wanted) or Unit()
    if have is None:
        raise ValueError(f"'{written[:LONGEST]}' is not a unit that is known")
    size = have.size
    if have.currency and currency and ("money", 1) in want.powers:
        try:
            size /= exchange_rate(have.currency, currency, rates or {})
        except InputError as error:
            raise ValueError(str(error)) from None
    if have.is_a("money") and ("money", 1) in want.powers:
        return size  # £60 in a column of money per MWh
    if have.powers == want.powers or (have.powers and have.powers | {("money", 1)} == want.powers):
        return size / want.size  # "per kWh" leaves the money unsaid
    raise ValueError(f"it is in {written}, which cannot be turned into {wanted or 'a pure number'}")
