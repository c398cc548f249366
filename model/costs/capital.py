"""Capital cost as a yearly charge."""

from model.arrays import Floats


def annuity_factor(discount_rate: float, life_years: Floats) -> Floats:
    """The level payment, at each year's end, that repays one unit: r / (1 - (1 + r)^-life)."""
    if discount_rate == 0:
        return 1 / life_years
    return discount_rate / (1 - (1 + discount_rate) ** -life_years)
