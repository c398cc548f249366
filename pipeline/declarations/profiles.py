"""What a column that names a profile expects of that profile."""

from dataclasses import dataclass
from typing import Literal

from pipeline.declarations.conditions import When

Measure = Literal["shape", "output", "limit", "flow", "price"]

UNITS: dict[Measure, str] = {
    "shape": "any unit of power or energy, or a share",
    "output": "a share of `{}`, or MW if the profile says so",
    "limit": "MW, or a share of `{}` if the profile says so",
    "flow": "MW, or a share of `{}` if the profile says so",
    "price": "{}",
}


@dataclass(frozen=True)
class Takes:
    measure: Measure
    rating: str = ""  # the column that a share is a share of
    peak: tuple[float, float] = (0.0, 0.0)  # the usual size of the largest value, over the rating
    pooled: bool = False  # rows that name the same profile in MW share it
    positive: str = ""  # of a flow: what a value above zero is
    opposite: str = ""  # a pattern for headings that suggest the other sign
    unit_column: str = ""  # of a price: the column that gives its unit, if that is not money/MWh
    when: When | None = None  # the profile is used only then

    @property
    def says(self) -> str:
        unit = f"the row's `{self.unit_column}`" if self.unit_column else "money per MWh"
        expected = UNITS[self.measure].format(self.rating or unit)
        if not self.rating:
            return f"The profile is in {expected}"
        low, high = self.peak
        return f"The profile is {expected}, and usually peaks at {low:.0%} to {high:.0%} of that"
