"""Short-run marginal cost from prices in their trade units."""

import re
from collections.abc import Mapping

from model.arrays import Floats
from model.costs.money import money_of
from model.errors import InputError

MWH_PER_THERM = 0.029307107
MWH_PER_UNIT = {
    "mwh": 1.0, "mwhth": 1.0, "kwh": 0.001, "gwh": 1000.0, "gj": 1 / 3.6, "mj": 1 / 3600,
    "therm": MWH_PER_THERM, "therms": MWH_PER_THERM, "th": MWH_PER_THERM, "mmbtu": 0.29307107,
}  # fmt: skip
TONNE = re.compile(r"(t|te|ton|tonnes?|metricton(ne)?)(of)?(co[2₂](e|eq)?)?|")
SMALL_MEASURES = ("kg", "g", "lb", "l", "litre", "liter", "gal", "gallon")
MOST_MWH_IN_A_SMALL_MEASURE = 0.1  # a kilogram of hydrogen holds 0.04, and a gallon of oil 0.05


def split_unit(unit: str) -> tuple[str, float, str]:
    """The currency, how much of it the price counts in, and the quantity: GBP, 0.01, therm."""
    money, _, quantity = re.sub(r"(?i)\sper\s", "/", unit).partition("/")
    currency, share = money_of(money.strip()) or (money.strip().upper(), 1.0)
    return "USD" if currency == "$" else currency, share, re.sub(r"[\s_]", "", quantity.lower())


def money_per_mwh_factor(
    unit: str, mwh_per_unit: float | None, currency: str, exchange_rates: Mapping[str, float]
) -> float:
    """What turns a price in `unit`, such as p/therm or USD/t, into study money per MWh of fuel.

    Exchange rates are units of the other currency for one of the study's.
    """
    money, share, quantity = split_unit(unit)
    rates = {**exchange_rates, currency: 1.0}
    if money not in rates:
        raise InputError(f"unit '{unit}' needs the setting costs.exchange_rates.{money}")
    energy_mwh = MWH_PER_UNIT.get(quantity, mwh_per_unit)
    if not energy_mwh:
        raise InputError(
            f"unit '{unit}' needs a value in column mwh_per_unit, or must be per MWh, kWh, "
            "therm, MMBtu or GJ"
        )
    if quantity in SMALL_MEASURES and energy_mwh > MOST_MWH_IN_A_SMALL_MEASURE:
        raise InputError(
            f"unit '{unit}' is per {quantity}, but no {quantity} of fuel holds {energy_mwh:g} MWh. "
            "Give the price and mwh_per_unit for the same quantity"
        )
    return share / rates[money] / energy_mwh


def money_per_tonne_factor(unit: str, currency: str, exchange_rates: Mapping[str, float]) -> float:
    """The same for a carbon price, which is per tonne of CO2."""
    if not TONNE.fullmatch(split_unit(unit)[2]):
        raise InputError(f"unit '{unit}' is not per tonne. Give the carbon price in {currency}/t")
    return money_per_mwh_factor(unit, 1.0, currency, exchange_rates)


def srmc_per_mwh(
    fuel_per_mwh: Floats, emission_t_per_mwh: Floats, carbon_per_t: Floats, efficiency: Floats
) -> Floats:
    """(fuel price + emission factor x carbon price) / efficiency, all on one calorific basis."""
    return (fuel_per_mwh + emission_t_per_mwh * carbon_per_t) / efficiency
