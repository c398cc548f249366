"""Turning a profile into the unit that the column which names it expects."""

import numpy as np

from model.arrays import Floats
from model.costs.marginal import MWH_PER_UNIT, TONNE, money_per_mwh_factor, split_unit
from model.costs.money import exchange_rate
from model.errors import InputError
from pipeline.reading.profile_units import ProfileUnit
from pipeline.studies.study import Case


def unit_of_profile(case: Case, name: str) -> ProfileUnit:
    """Cheviot's own profiles state none, since each is made in the unit of its use."""
    return case.profiles[name].unit if name in case.profiles else ProfileUnit()


def is_total_mw(case: Case, name: str) -> bool:
    """Whether a profile of plant's output is in MW, and not per unit of capacity."""
    if name in case.profiles:
        return case.profiles[name].unit.kind == "power"
    return name.partition(":")[0].endswith("_mw")


def in_mw(case: Case, name: str, values: Floats, rating_mw: Floats | float) -> Floats:
    if unit_of_profile(case, name).kind == "share":
        return np.asarray(values * rating_mw)
    return values


def price_factor(
    case: Case, name: str, unit: str | None = None, mwh_per_unit: float | None = None
) -> float:
    """What turns the profile into study money per MWh, or per tonne of carbon.

    `unit` is a fuel's. It supplies whatever the profile leaves unsaid, and `mwh_per_unit` is the
    energy in its quantity.
    """
    stated, currency = unit_of_profile(case, name), case.settings.currency
    rates = case.settings.costs.exchange_rates
    if unit and not (stated.currency or stated.per):
        return money_per_mwh_factor(unit, mwh_per_unit, currency, rates)
    money, share, quantity = split_unit(unit) if unit else (currency, 1.0, "mwh")
    per = stated.per or quantity
    same_quantity = _same_quantity(per, quantity)
    if unit and not same_quantity and not stated.currency:
        raise InputError(f"it is per {per}, but names no money, and the fuel's unit is {unit}")
    if stated.currency:
        money, share = stated.currency, stated.size
    energy_mwh = MWH_PER_UNIT.get(per, mwh_per_unit if same_quantity else None)
    if not energy_mwh:
        raise InputError(f"a price per {per} cannot be turned into {unit or 'one per MWh'}")
    return share / exchange_rate(money, currency, rates) / energy_mwh


def _same_quantity(one: str, other: str) -> bool:
    if one in MWH_PER_UNIT:
        return MWH_PER_UNIT[one] == MWH_PER_UNIT.get(other)
    tonnes = TONNE.fullmatch(one) and TONNE.fullmatch(other)
    return bool(one == other or tonnes or {one, other} == {"bbl", "barrel"})
