"""Short-run marginal cost from prices in their trade units."""

from collections.abc import Mapping

from model.arrays import Floats
from model.errors import InputError

MWH_PER_UNIT = {"mwh": 1.0, "kwh": 0.001, "therm": 0.029307107, "mmbtu": 0.29307107, "gj": 1 / 3.6}
SYMBOLS = {"£": "GBP", "$": "USD", "€": "EUR"}


def money_per_mwh_factor(
    unit: str, mwh_per_unit: float | None, currency: str, exchange_rates: Mapping[str, float]
) -> float:
    """What turns a price in `unit`, such as p/therm or USD/t, into study money per MWh of fuel.

    Exchange rates are units of the other currency for one of the study's.
    """
    money, _, quantity = (part.strip() for part in unit.partition("/"))
    pence = money == "p"
    money = "GBP" if pence else SYMBOLS.get(money, money.upper())
    rates = {**exchange_rates, currency: 1.0}
    if money not in rates:
        raise InputError(f"unit '{unit}' needs the setting costs.exchange_rates.{money}")
    energy_mwh = MWH_PER_UNIT.get(quantity.lower(), mwh_per_unit)
    if not energy_mwh:
        raise InputError(
            f"unit '{unit}' needs a value in column mwh_per_unit, or must be per MWh, kWh, "
            "therm, MMBtu or GJ"
        )
    return (0.01 if pence else 1.0) / rates[money] / energy_mwh


def srmc_per_mwh(
    fuel_per_mwh: Floats, emission_t_per_mwh: Floats, carbon_per_t: Floats, efficiency: Floats
) -> Floats:
    """(fuel price + emission factor x carbon price) / efficiency, all on one calorific basis."""
    return (fuel_per_mwh + emission_t_per_mwh * carbon_per_t) / efficiency
