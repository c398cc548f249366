"""Values that are possible but unlikely: usually a slip in a unit, or a zero too many."""

from contextlib import suppress

import numpy as np
import pandas as pd

from model.costs.marginal import money_per_mwh_factor, money_per_tonne_factor
from model.errors import InputError
from pipeline.declarations import Range
from pipeline.reading.columns import rows_text
from pipeline.reading.issues import note
from pipeline.studies.facts import CaseFacts
from pipeline.studies.inputs.columns import CARBON, burnt_fuels
from pipeline.studies.settings.fields import Given, declaration_of
from pipeline.studies.sums import put_down_to_rounding
from pipeline.studies.tables import StudyTable, shown

FUEL_PER_MWH: Range = (0.5, 600)  # gas touched 220 GBP in August 2022
CARBON_PER_T: Range = (0.5, 1_000)
MOST_HOURS = 8_784
PLANT_OVER_PEAK: Range = (0.1, 200)
STORE_HOURS: Range = (0.3, 5_000)  # the shortest grid batteries last about 20 minutes


def unlikely_cells(table: StudyTable) -> None:
    for column in table.spec.columns if len(table.rows) else ():
        if column.kind in ("number", "integer"):
            values = table.rows[column.name]
            sizes = values.to_numpy(float, na_value=np.nan)
            if (refused := (sizes < column.least) | (sizes > column.most)).any():
                values = values[~refused]
            _outside(table, values, 1.0, column.plausible, column.unit)


def _outside(table: StudyTable, values: pd.Series, factor: float, usual: Range, unit: str) -> None:
    sizes = values.to_numpy(float, na_value=np.nan) * factor
    odd = np.flatnonzero(((sizes < usual[0]) | (sizes > usual[1])) & (sizes != 0))
    if len(odd):
        place = f"column {values.name}, {rows_text(values.index[odd].tolist(), '', '')}"
        worth = f", or {sizes[odd[0]]:.4g} {unit}," if factor != 1 else ""
        reason = f"{place}: {shown(values.iloc[odd[0]])}{worth} is unlikely; {_usual(usual, unit)}"
        note(table.file.label, "doubted", reason)


def _usual(usual: Range, unit: str = "") -> str:
    return f"the usual range is {usual[0]:,.10g} to {usual[1]:,.10g} {unit}".strip()


def unlikely_settings(facts: CaseFacts, given: Given) -> None:
    for key, (value, origin) in given.items():
        declared = declaration_of(key)
        with suppress(TypeError, ValueError):  # it is not a number
            if (
                declared
                and float(value)
                and not declared.usual[0] <= float(value) <= declared.usual[1]
            ):
                reason = f"{key} is {value}, which is unlikely; {_usual(declared.usual)}"
                note(origin, "doubted", reason)


def unlikely_together(facts: CaseFacts, base: CaseFacts) -> None:
    """Values that are each plausible, but not beside the others."""
    repriced = facts.case.tables["fuels"] is not base.case.tables["fuels"]
    if facts is base or repriced or facts.setting("costs") != base.setting("costs"):
        _fuel_prices(facts)
    if not facts.half_hours:
        _hours(facts)
    _sizes(facts)
    put_down_to_rounding(facts.case)
    _store_durations(facts.case.tables["storage"])
    _inverted_rates(facts)


def _fuel_prices(facts: CaseFacts) -> None:
    case = facts.case
    untaxed = burnt_fuels(facts) - {CARBON} if CARBON in case["fuels"].fuel.tolist() else set()
    fuels, dated = case.tables["fuels"], case.tables["dated_prices"]
    money = case.settings.currency, case.settings.costs.exchange_rates
    for row in fuels.rows.itertuples():
        energy = None if pd.isna(row.mwh_per_unit) else row.mwh_per_unit
        with suppress(InputError):  # a unit that cannot be converted is refused where it is used
            if row.fuel == CARBON:
                terms = money_per_tonne_factor(row.unit, *money), CARBON_PER_T, f"{money[0]}/t"
            else:
                factor = money_per_mwh_factor(row.unit, energy, *money)
                terms = factor, FUEL_PER_MWH, f"{money[0]}/MWh"
            _outside(fuels, fuels.rows.price.loc[[row.Index]], *terms)
            if len(dated.rows):  # one part of a price may well be small
                part = terms[0], (-terms[1][1], terms[1][1]), terms[2]
                _outside(dated, dated.rows.price[dated.rows.fuel == row.fuel], *part)
        if row.fuel in untaxed and pd.isna(row.emission_t_per_mwh):
            reason = (
                f"{row.fuel} has no emission_t_per_mwh, so it pays no carbon price; write 0 if so"
            )
            note(fuels.file.label, "doubted", reason)


def _hours(facts: CaseFacts) -> None:
    method = facts.setting("blocks.method")
    table = facts.case.tables["levels" if method == "levels" else "blocks"]
    total = 1.0 if method == "snapshot" else table.rows.hours.sum()
    if total > MOST_HOURS * 1.001 and table.rows.hours.max() <= MOST_HOURS:
        note(table.file.label, "doubted", f"the hours sum to {total:,g}, more than a year")
    elif facts.case.long_run and 0 < total < 0.95 * MOST_HOURS:
        reason = f"the hours sum to {total:,g}, but what is built is charged for a whole year"
        note("blocks", "doubted", reason)


def _store_durations(table: StudyTable) -> None:
    rows = table.rows[table.rows.power_mw > 0]
    hours = rows.energy_mwh / rows.power_mw
    odd = rows[(hours > 0) & ~hours.between(*STORE_HOURS)]
    if len(odd):
        first = odd.iloc[0]
        reason = (
            f"{rows_text(odd.index.tolist(), '', '')}: {first.energy_mwh:g} MWh at "
            f"{first.power_mw:g} MW lasts {hours[odd.index[0]]:.2g} hours, which is unlikely; "
            f"{_usual(STORE_HOURS, 'hours')}. Are power_mw and energy_mwh swapped?"
        )
        note(table.file.label, "doubted", reason)


def _inverted_rates(facts: CaseFacts) -> None:
    """A pound has always bought more than one euro, and more than one dollar."""
    for code, rate in facts.setting("costs.exchange_rates").items():
        if facts.setting("currency") == "GBP" and code in ("EUR", "USD") and rate < 1:
            reason = f"{rate:g} {code} for one GBP is unlikely. Did you mean {1 / rate:.5g}?"
            note(f"costs.exchange_rates.{code}", "doubted", reason)


def _sizes(facts: CaseFacts) -> None:
    """Plant in GW and demand in MW, or the other way about."""
    case, peak_mw = facts.case, facts.setting("demand.peak_mw")
    if facts.setting("blocks.method") == "given" and not facts.half_hours:
        peak_mw = case["blocks"].demand_mw.max()
    if not peak_mw or case.long_run or facts.supplied("generators") or len(case["bids"]):
        return
    plant_mw = case["generators"].capacity_mw.sum()
    if (
        peak_mw > 0
        and plant_mw
        and not PLANT_OVER_PEAK[0] <= plant_mw / peak_mw <= PLANT_OVER_PEAK[1]
    ):
        reason = f"plant comes to {plant_mw:,g} MW, and peak demand to {peak_mw:,g}. Is one in GW?"
        note(case.tables["generators"].file.label, "doubted", reason)
