"""Contracts for difference (CfD) and the Renewables Obligation (RO), and what they pay.

For each MWh, with strike K and reference price r,

    CfD    K - max(r, 0), or nothing where its negative-price rule applies
    RO     ROCs per MWh x the value of a ROC

An intermittent CfD's reference is the period's own price; a baseload one's is set for a season.
The payment is negative when the reference is above the strike, and is never more than the strike.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.periods.calendar import PERIOD_HOURS

Scheme = Literal["cfd", "ro"]
NegativePriceRule = Literal["always-paid", "six-hours", "any-hour"]

LONG_RUN_HOURS = 6.0
LAST_HALF_HOUR = 47
# Auctions quote to the penny, and a solver's zero can be a little below zero.
NEGATIVE_BELOW_PER_MWH = -0.005


@dataclass(frozen=True)
class Contract:
    """One contract's terms over one span of dates, on a share of one offer."""

    offer: int
    share: float
    scheme: Scheme
    strike_per_mwh: float = 0.0
    baseload: bool = False
    reference_price_per_mwh: float | None = None  # baseload only; None for the mean price
    negative_price_rule: NegativePriceRule = "always-paid"
    certificates_per_mwh: float = 0.0  # RO only: ROCs per MWh times their value
    span: int = 0  # a column of `Schedule.in_force`
    shapes_offer: bool = True  # False for plant that does not answer to prices

    @property
    def intermittent(self) -> bool:
        return self.scheme == "cfd" and not self.baseload


@dataclass(frozen=True, eq=False)
class Schedule:
    """When the scenarios are, and which spans of dates they lie in."""

    hours: Floats
    in_force: Floats  # scenario x span: the share of the scenario's hours that lie in the span
    half_hour: Ints | None = None  # a count of half-hours; None for blocks, which have no order
    day: Ints | None = None  # of representative days; `half_hour` then counts from each midnight

    def take(self, rows: Ints | Flags) -> "Schedule":
        half_hour = None if self.half_hour is None else self.half_hour[rows]
        day = None if self.day is None else self.day[rows]
        return Schedule(self.hours[rows], self.in_force[rows], half_hour, day)

    def run_of(self, holds: Flags) -> Ints:
        """A number for each scenario, shared by consecutive half-hours in which `holds` is true."""
        if self.half_hour is None:
            return np.arange(len(holds))
        continues = holds[1:] & holds[:-1] & (np.diff(self.half_hour) == 1)
        run = np.concatenate([[0], np.cumsum(~continues)])
        if self.day is not None:  # a representative day follows itself, as it does for stores
            for last in np.flatnonzero(holds & (self.half_hour == LAST_HALF_HOUR)):
                first = holds & (self.half_hour == 0) & (self.day == self.day[last])
                if first.any():
                    run[run == run[last]] = run[first][0]
        return run

    def in_long_run(self, holds: Flags) -> Flags:
        """Where `holds` lasts six hours or more. A block is one run, as long as its hours."""
        if self.half_hour is None:
            return holds & (self.hours >= LONG_RUN_HOURS)
        run = self.run_of(holds)
        return holds & (np.bincount(run)[run] * PERIOD_HOURS >= LONG_RUN_HOURS)


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Every contract in a market, and the policy under which they are settled."""

    contracts: tuple[Contract, ...]
    node: Ints  # by offer
    schedule: Schedule
    # Scenario x node. If given, every CfD's reference is the mean of prices with these weights.
    national_weight: Floats | None = None
    on_available_output: bool = False  # intermittent CfDs are paid whether they run or not

    def take(self, rows: Ints | Flags) -> "Portfolio":
        weight = None if self.national_weight is None else self.national_weight[rows]
        return replace(self, schedule=self.schedule.take(rows), national_weight=weight)

    def cover(self, contract: Contract) -> Floats:
        """By scenario: the share of its offer that the contract covers."""
        return contract.share * self.schedule.in_force[:, contract.span]

    def deemed(self, contract: Contract) -> bool:
        return self.on_available_output and contract.intermittent


@dataclass(frozen=True, eq=False)
class Rates:
    """What each contract pays for a MWh, once the market's prices are known."""

    portfolio: Portfolio
    generator_price_per_mwh: Floats  # scenario x node

    @cached_property
    def _national_per_mwh(self) -> Floats | None:
        weight = self.portfolio.national_weight
        return None if weight is None else national_price(self.generator_price_per_mwh, weight)

    def local_per_mwh(self, contract: Contract) -> Floats:
        return self.generator_price_per_mwh[:, self.portfolio.node[contract.offer]]

    def index_per_mwh(self, contract: Contract) -> Floats:
        """The period's price that the contract looks to: its node's, or the national one."""
        national = self._national_per_mwh
        return self.local_per_mwh(contract) if national is None else national

    def baseload_reference_per_mwh(self, contract: Contract) -> float:
        if contract.reference_price_per_mwh is not None:
            return contract.reference_price_per_mwh
        schedule = self.portfolio.schedule
        hours = schedule.hours * schedule.in_force[:, contract.span]
        return float(ratio(hours @ self.index_per_mwh(contract), hours.sum()))

    def unpaid(self, contract: Contract) -> Flags:
        """Where the negative-price rule stops a CfD's payment."""
        negative = self.index_per_mwh(contract) < NEGATIVE_BELOW_PER_MWH
        if contract.negative_price_rule == "six-hours":
            return self.portfolio.schedule.in_long_run(negative)
        return negative & (contract.negative_price_rule == "any-hour")

    def top_up_per_mwh(self, contract: Contract) -> Floats:
        if contract.scheme == "ro":
            return np.full(len(self.generator_price_per_mwh), contract.certificates_per_mwh)
        reference = (
            self.baseload_reference_per_mwh(contract)
            if contract.baseload
            else self.index_per_mwh(contract)
        )
        difference = contract.strike_per_mwh - np.maximum(reference, 0.0)
        return np.where(self.unpaid(contract), 0.0, difference)

    def payment(self, contract: Contract, output_mw: Floats, available_mw: Floats) -> Floats:
        """By scenario, per hour. The arguments are scenario x offer; pumping earns nothing."""
        paid_on_mw = available_mw if self.portfolio.deemed(contract) else output_mw
        covered_mw = self.portfolio.cover(contract) * np.maximum(paid_on_mw[:, contract.offer], 0.0)
        return covered_mw * self.top_up_per_mwh(contract)


def national_price(price_per_mwh: Floats, demand_mw: Floats) -> Floats:
    """By scenario: prices weighted by demand, or their plain mean where there is none."""
    weight = np.maximum(demand_mw, 0.0)
    weight = np.where(weight.any(axis=1, keepdims=True), weight, 1.0)
    return (price_per_mwh * weight).sum(axis=1) / weight.sum(axis=1)
