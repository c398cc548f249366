"""The unit that a profile's heading, or one of its cells, states."""

import re
from dataclasses import dataclass
from typing import Literal

from model.costs.marginal import MWH_PER_UNIT, SMALL_MEASURES, TONNE
from model.costs.money import HUNDREDTHS, money_of
from pipeline.reading import units
from pipeline.reading.own_columns import unit_of

Kind = Literal["", "power", "energy", "share", "price", "other"]

BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
TOKEN = re.compile(r"(?i)us\$|[£$€¥₹/]|[^\W\d_]+[2₂]?e?|\d+")
PER_CENT = re.compile(r"(?i)per[ _]?cent\b")
PER_UNIT = re.compile(r"(?i)(?<![a-z])(pu|p\.u\.?|per[ _]unit|share|fraction)(?![a-z])")
PRICE_WORD = re.compile(r"(?i)price|cost")
NAMEPLATE = re.compile(r"(?i)(?<![\w.])(?!1?0+ ?[kmg]w)\d[\d.,]* ?[kmg]wh?\b")  # Moray 950 MW
NOT_FOR_A_MARKET = re.compile(r"(?i)°.*|deg ?[cf]|mvar|hz|mph|knots|[a-z]{1,2}/[a-z]{1,2}[2²]?")
CENTS = ("c", "ct", "cent", "cents")


@dataclass(frozen=True)
class ProfileUnit:
    kind: Kind = ""  # blank if none is stated
    written: str = ""
    size: float = 1.0  # in MW, MWh, a share of 1, or whole units of the currency
    currency: str = ""  # of a price, if it is stated
    per: str = ""  # the quantity that a price is for, if it is stated


def stated_unit(text: str, is_price: bool) -> ProfileUnit:
    """Else a ValueError. Only its use can tell a price named fr_mwh from an energy."""
    text = NAMEPLATE.sub(" ", PER_CENT.sub("%", text))
    text = re.sub(r"(?i)(?<=w)h ?/ ?h\b", "", re.sub(r"(?i)\b([kmg]w) ?/ ?\1p?\b", "pu", text))
    price = _price_unit(text)
    for inner in BRACKETED.findall(text):
        if not money_of(price.currency) and _is_of_another_kind(inner.strip()):
            return ProfileUnit("other", inner)
    if price.currency and price.per:
        return price
    if "%" in text:
        return ProfileUnit("share", "%", 0.01)
    called_price = is_price or bool(PRICE_WORD.search(text))
    if price.currency or (price.per and (called_price or re.search(r"(?i)/|[ _]per[ _]", text))):
        return price
    written = "pu" if PER_UNIT.search(text) else unit_of(PRICE_WORD.sub("", text))
    if parsed := units.parse(written or ""):
        if parsed.is_a("energy"):
            return ProfileUnit("energy", written or "", parsed.size)
        return ProfileUnit("power" if parsed.powers else "share", written or "", parsed.size)
    return ProfileUnit()


def _is_of_another_kind(text: str) -> bool:
    """Such as m/s or gCO2/kWh. A lone letter is more likely a name, as in Farm (A)."""
    parsed = units.parse(text)
    if parsed is None:
        return bool(NOT_FOR_A_MARKET.fullmatch(text))
    kinds = dict(parsed.powers)
    ours = not kinds or parsed.is_a("power") or parsed.is_a("energy")
    per_something = len(kinds) == 1 and min(kinds.values()) < 0
    return len(text) > 1 and "money" not in kinds and not ours and not per_something


def _is_quantity(word: str) -> bool:
    return word in (*MWH_PER_UNIT, *SMALL_MEASURES, "bbl", "barrel") or bool(TONNE.fullmatch(word))


def _price_unit(text: str) -> ProfileUnit:
    """Such as EUR/MWh, price_eur_mwh, p per therm, ct/kWh or £k."""
    tokens = TOKEN.findall(text)
    words = [token.lower() for token in tokens]
    currency, size, per, last_money = "", 1.0, "", -2
    for at, (token, word) in enumerate(zip(tokens, words, strict=True)):
        after = words[at + 1] if at + 1 < len(words) else ""
        divided = after in ("/", "per")
        if word == "p" and not (divided or after in ("therm", "th", "kwh") or "(p)" in text):
            continue
        divisor = at > 0 and words[at - 1] in ("/", "per")
        spelt_out = len(word) > 2 or last_money == at - 1  # a lone t or g may be a name
        if (money := money_of(token)) and not divisor:
            currency, size, last_money = money[0], money[1], at
        elif (divisor and currency) or (_is_quantity(word) and (divisor or spelt_out)):
            per = per or word
        elif divided and re.search(rf"[(\[]\s*{re.escape(token)}\s*/", text):
            if word == "ct":
                currency, size = HUNDREDTHS["eurct"], 0.01
            elif len(token) <= 3 and not currency and not units.parse(token):
                currency = token.upper()  # unknown here, but an exchange rate can be given for it
    if currency and not per and re.search(r"(?i)(?<![a-z])[kmg]w(?![a-z])", text):
        return ProfileUnit()  # a place named CAD, say, beside a unit of power
    if last_money >= 0:
        beside = words[max(last_money - 1, 0) : last_money + 2]
        size *= next((units.MULTIPLES[word] for word in beside if word in units.MULTIPLES), 1.0)
        size *= 0.01 if size == 1 and any(word in CENTS for word in beside) else 1.0
    money_text = currency if size == 1 else f"{size:g} {currency}"
    written = f"{money_text or 'money'}/{per}" if per else money_text
    shown = next((inner for inner in BRACKETED.findall(text) if "/" in inner), written)
    return ProfileUnit("price", shown, size, currency, per)
