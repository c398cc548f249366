"""Which column of a user's series is the demand or the wind, and what unit its heading gives."""

import re
from collections.abc import Sequence

from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.text import first_few, key, words

# Each pattern is searched for in a heading's words, parted by single spaces.
NAMES = {
    "demand": r"demand|load(?! ?factor)|consumption|\b(nd|tsd|indo|itsdo)\b",
    "wind": r"wind|(on|off)shore",
}
NEVER = r"price|cost|temp|speed|direction|\bm s\b|^(year|month|week|weekday|id|season)$"
NOT_FOR = {
    "demand": rf"{NEVER}|factor|^(?!.*(demand|load)).*(wind|solar|\bpv\b|generation|capacity)",
    "wind": rf"{NEVER}|capacity(?! ?factor)|curtail|^(?!.*wind).*(solar|\bpv\b|{NAMES['demand']})",
}
GENERAL = r"^(value|electricity|output|power|national|total|gb|uk)( [kmg]wh?)?$"
# Among several, each of these in turn keeps those that it matches, if it matches any.
PREFERRED = (
    (r"^(?!.*(forecast|day ahead|predict))", "the others are forecasts"),
    (r"\b(gb|gbn|uk|ukm|great britain|united kingdom)\b", "it is for Great Britain"),
    (r"\b(gbn|great britain)\b", "it is for Great Britain"),
    (r"^(nd|indo)\b|\bnational\b|\btotal\b", "it is the national total"),
    (r"^(demand|load|wind)( ([kmg]wh?|pu))?$", "the others are qualified"),
    (r"^(?=.*\bwind\b)(?!.*shore)(?=.*\bgbn?\b)", "it is all of Great Britain's wind"),
    (r"\bprofile\b|factor|\bpu\b", "it is per unit of capacity"),
)
POWER_OR_ENERGY = re.compile(r"(?<![a-z/])(?<!per[ _])(?:[kmgt]w(h?)e?|mva)(?![a-z])(/h\b)?|\(w\)")
MONEY = r"price|cost|[£$€]|(?<![a-z])(gbp|eur|usd)(?![a-z])|(/|per[ _]) ?gj"
MULTIPLIED = re.compile(r"\b000s?\b|thousand|million|\b[x\xd7] ?10+\b|\b10+ ?[km]w|\b[gtp]j\b")


def spelt(heading: str) -> str:
    return " ".join(words(heading))


def is_named_for(heading: str, role: str) -> bool:
    text = spelt(heading)
    return bool(re.search(NAMES[role], text) and not re.search(NOT_FOR[role], text))


def choose(file: File, headings: Sequence[str], role: str) -> str:
    """The column for this role."""
    listed = first_few(headings, 12)
    how = f"Say which, as in --{role} FILE:COLUMN"
    if named := file.choices.column:
        for heading in headings:
            if key(heading) == key(named):
                return heading
        raise file.error(f"has no column of numbers named '{named}'. Choose from: {listed}")
    possible = [h for h in headings if not re.search(NOT_FOR[role], spelt(h))]
    if not possible:
        raise file.error(f"none of its columns of numbers ({listed}) looks like {role}. {how}")
    left = [h for h in possible if is_named_for(h, role)]
    left += [h for h in possible if spelt(h) == "national"]
    left = left or [h for h in possible if re.search(GENERAL, spelt(h))] or possible
    why = "no other heading suggests it"
    for pattern, reason in PREFERRED:
        kept = [heading for heading in left if re.search(pattern, spelt(heading))]
        if 0 < len(kept) < len(left):
            left, why = kept, reason
    if len(left) > 1:
        raise file.error(f"any of {', '.join(left[:8])} could be the {role}. {how}")
    if len(headings) == 1:
        return left[0]
    reason = f"column {left[0]} is taken as the {role}, because {why}. For another of its "
    reason += f"{len(headings)} columns, write --{role} FILE:COLUMN"
    note(file.label, "assumed", reason)
    return left[0]


def unit_of(heading: str) -> str | None:
    """Of power, energy or a share. A price per MWh has none of these. Else a ValueError."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold()
    if re.search(MONEY, text):
        return None
    found = list(POWER_OR_ENERGY.finditer(text))
    if MULTIPLIED.search(text):
        raise ValueError("its heading has a multiple or a unit that is not understood")
    if found:  # in demand_mw (GW), the bracket is the afterthought
        written = found[-1][0].strip("()").removesuffix("h/h").removesuffix("e")
        special = {"mva": "MW", "kw": "kW", "kwh": "kWh"}
        return special.get(written, written.upper().replace("H", "h"))
    if re.search(r"%|per ?cent|(?<![a-z])pct(?![a-z])", text):
        return "%"
    return "pu" if re.search(r"\b(pu|p u|factor|cf)\b", spelt(heading)) else None
