"""A unit is the suffix of a name, and brings a plausible range with it."""

import math

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)

# The first suffix that fits is used. Beside its unit is the range that is plausible for an input,
# unless that input's own declaration says otherwise.
_UNITS: dict[str, tuple[str, Range]] = {
    "_t_per_mwh": ("tonnes per MWh", (0, 1.5)),
    "_per_mwh": ("money per MWh", (-1_000, 20_000)),
    "_mwh_per_mw_hour": ("MWh per MW an hour", (0, 1.5)),
    "_mwh_per_mw": ("MWh per MW", (0, 10)),
    "_per_mw_hour": ("money per MW an hour", (0, 200)),
    "coefficient_per_mw": ("per MW", (0, 0.01)),
    "_per_mw_year": ("money per MW a year", (500, 1e6)),
    "_per_mw": ("money per MW", (20_000, 2e7)),
    "_ohm_per_km": ("ohms per km", (0, 2)),
    "_per_km": ("money per km", (5_000, 1e8)),
    "_per_hour": ("money per hour", (-1e7, 1e7)),
    "_mwh": ("MWh", (0, 1e7)),
    "_mw": ("MW", (-200_000, 200_000)),
    "_pu": ("share of capacity", (0, 1)),
    "_utc": ("UTC", ANY),
    "_t": ("tonnes", ANY),
    "_km": ("km", (0, 3_000)),
    "_kv": ("kV", (10, 1_200)),
    "_deg": ("degrees", (-360, 360)),
    "_years": ("years", (1, 100)),
    "hours": ("hours", (0, 8_784)),
    "_days": ("", (0, 366)),
    "share": ("", (0, 1)),
    "efficiency": ("", (0.1, 1)),
    "availability": ("", (0, 1.2)),
    "_rate": ("", (0, 0.3)),
    "scale": ("", (0, 20)),
    "year": ("", (1950, 2100)),
}
UNITS = {suffix: unit for suffix, (unit, _) in _UNITS.items() if unit}


# The same units as they are written, so that a heading or a cell in another can be converted.
SYMBOLS = {
    "_t_per_mwh": "t/MWh", "_per_mwh": "money/MWh", "_per_mw_year": "money/MW/year",
    "_mwh_per_mw_hour": "MWh/MW/h", "_mwh_per_mw": "MWh/MW", "_per_mw_hour": "money/MW/h",
    "coefficient_per_mw": "/MW", "_per_mw": "money/MW", "_ohm_per_km": "ohm/km",
    "_per_km": "money/km", "_per_hour": "money/h", "_mwh": "MWh", "_mw": "MW", "_pu": "",
    "_t": "t", "_km": "km", "_kv": "kV", "_deg": "deg", "_years": "years", "hours": "h",
    "mwh_per_unit": "MWh", "_value": "money", "latitude": "deg", "longitude": "deg",
}  # fmt: skip


def usual_range(name: str) -> Range:
    return next((usual for suffix, (_, usual) in _UNITS.items() if name.endswith(suffix)), ANY)
