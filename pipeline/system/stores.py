"""A case's stores: those that the market schedules, and those that follow a profile."""

import numpy as np
import pandas as pd

from model.arrays import Floats, Ints, ratio
from model.market.stores import PERIOD_HOURS, Stores
from pipeline.reading.issues import note
from pipeline.series.periods import profile_names
from pipeline.studies.profile_values import unit_of_profile
from pipeline.studies.study import Case
from pipeline.system.following import note_cuts

PERIODS_A_DAY = 48
ENERGY_SLACK = 1.05  # a metered profile never fits a stated efficiency exactly


def stores_of(case: Case, rows: pd.DataFrame) -> Stores:
    share = rows.availability.fillna(1.0)
    spell_hours = rows.min_direction_hours.fillna(0.0).to_numpy(float)
    spell_periods = np.ceil(spell_hours / PERIOD_HOURS).astype(int)
    return Stores(
        node=pd.Index(case["nodes"].node).get_indexer(rows.node),
        power_mw=(rows.power_mw * share).to_numpy(float),
        energy_mwh=(rows.energy_mwh * share).to_numpy(float),
        round_trip_efficiency=rows.round_trip_efficiency.to_numpy(float),
        wear_per_mwh=rows.wear_cost_per_mwh.fillna(0.0).to_numpy(float),
        spell_periods=np.maximum(spell_periods, 1),
    )


def are_in_order(periods: pd.DataFrame) -> bool:
    """Whether they are half-hours, or the half-hours of representative days."""
    if periods.start_utc.notna().all():
        return True
    return bool(periods.block.astype("str").str.fullmatch(r"day\S+ \d\d:\d\d").all())


def windows_of(case: Case, periods: pd.DataFrame) -> Ints:
    """A representative day is a window. Half-hours are counted from the first of the year."""
    if periods.start_utc.isna().all():
        return pd.factorize(periods.season + periods.block.str.partition(" ")[0])[0]
    return periods.index.to_numpy() // (PERIODS_A_DAY * case.settings.storage.window_days)


def followed_output_mw(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    """Period x store, within each store's available power."""
    power_mw = stores_of(case, rows).power_mw
    return _asked_mw(case, rows, periods).clip(-power_mw, power_mw)


def _asked_mw(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    """A profile in MW is a total, which its stores share by their available power."""
    case.tables["storage"].refuse_unknown("profile", profile_names(periods), "profile")
    output_mw, available_mw = np.zeros((len(periods), len(rows))), stores_of(case, rows).power_mw
    for name, sharing in rows.reset_index(drop=True).groupby("profile"):
        weight = sharing.power_mw.to_numpy()
        if unit_of_profile(case, str(name)).kind != "share":
            weight = available_mw[sharing.index] if available_mw[sharing.index].any() else weight
            weight = ratio(weight, weight.sum())
        output_mw[:, sharing.index] = periods[[name]].to_numpy() * weight
    return output_mw


def note_stores_overdrawn(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> None:
    """Where stores that follow profiles lack the power or the energy to do so."""
    stores, output_mw = stores_of(case, rows), followed_output_mw(case, rows, periods)
    note_cuts(rows.storage, _asked_mw(case, rows, periods), output_mw, periods)
    charge_mw, discharge_mw = np.maximum(-output_mw, 0.0), np.maximum(output_mw, 0.0)
    window = windows_of(case, periods)
    level_mwh = pd.DataFrame(stores.gain_mwh(charge_mw, discharge_mw)).groupby(window).cumsum()
    by_window = level_mwh.groupby(window)
    swing_mwh = (by_window.max().clip(lower=0) - by_window.min().clip(upper=0)).max()
    taken_mwh, given_mwh = (mw.sum(axis=0) * PERIOD_HOURS for mw in (charge_mw, discharge_mw))
    for at, name in enumerate(rows.storage):
        held_mwh, faults = stores.energy_mwh[at], []
        if swing_mwh[at] > ENERGY_SLACK * held_mwh + 1e-3:
            faults.append(f"needs {swing_mwh[at]:,.0f} MWh of store, and it has {held_mwh:,.0f}")
        returned_mwh = taken_mwh[at] * stores.round_trip_efficiency[at]
        if given_mwh[at] > ENERGY_SLACK * returned_mwh + held_mwh + 1e-3:
            faults.append(
                f"gives {given_mwh[at]:,.0f} MWh for the {taken_mwh[at]:,.0f} that it takes, which "
                "is more than its efficiency allows (a value above zero is discharge)"
            )
        if faults:
            reason = f"its profile {'; and '.join(faults)}. It is followed all the same"
            note(name, "doubted", reason)
