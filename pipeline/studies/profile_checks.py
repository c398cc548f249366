"""Holding each of a study's own profiles to what the column that names it expects.

A unit that cannot be converted is refused. An unlikely size or sign is warned of.
"""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from model.costs.marginal import MWH_PER_UNIT
from model.errors import InputError
from pipeline.declarations import Range, usual_range
from pipeline.reading.issues import note
from pipeline.reading.own_columns import spelt
from pipeline.reading.profile_units import PRICE_WORD
from pipeline.reading.roles import LARGEST_PU
from pipeline.studies.facts import CaseFacts
from pipeline.studies.inputs.columns import CARBON
from pipeline.studies.plausibility import CARBON_PER_T, FUEL_PER_MWH
from pipeline.studies.problems import report
from pipeline.studies.profile_uses import Use, uses
from pipeline.studies.profile_values import price_factor
from pipeline.studies.study import Case, OwnProfile

MEAN_PRICE_PER_MWH: Range = (2, 1_000)  # of a neighbour; France's was 276 EUR in 2022
UNRATED_PEAK: Range = (0.002, 5)  # of a limit with no rating, over all the study's plant
NOISE_SHARE = 0.02  # of the peak: idle plant draws a little


def check_profiles(facts: CaseFacts, refused: set[str]) -> None:
    """Adds to `refused` the name of each profile that has been reported as an error."""
    case = facts.case
    for use in uses(facts, case.profiles) if case.profiles else ():
        if (profile := case.profiles.get(use.name)) is None:
            continue
        try:
            _check_unit(use, profile)
            doubts = list(_doubts(case, use, profile))
        except InputError as error:
            cause = f"the profile '{use.name}' in {profile.file.label} cannot be used: {error}"
            report(use.table.file.error(cause, use.rows.index[0], use.column))
            refused.add(use.name)
            continue
        place = f"column {use.name}, as {use.column} in {use.table.file.path.name}"
        for doubt in doubts:
            note(profile.file.label, "doubted", f"{place}: {doubt}")
        note(profile.file.label, "inferred", f"{place}: {_reading(use, profile)}")


def _check_unit(use: Use, profile: OwnProfile) -> None:
    unit, priced = profile.unit, use.takes.measure == "price"
    if unit.kind not in (("", "price") if priced else ("", "power", "share")):
        needed = "a price" if priced else "a power, an energy or a share"
        raise InputError(f"it is in {unit.written}, and this column needs {needed}")


def _reading(use: Use, profile: OwnProfile) -> str:
    measure = use.takes.measure
    if measure == "shape":
        return "it gives only a shape, so its size has no effect"
    if measure == "price":
        return f"it is read as {profile.unit.written or 'being in the unit of that row'}"
    unit = f"a share of {use.takes.rating}" if _is_share(use, profile) else "MW"
    sign = f", and is above zero for {use.takes.positive}" if use.takes.positive else ""
    return f"it is read as {unit}{sign}"


def _is_share(use: Use, profile: OwnProfile) -> bool:
    return profile.unit.kind == "share" or (use.takes.measure == "output" and not profile.unit.kind)


def _doubts(case: Case, use: Use, profile: OwnProfile) -> Iterator[str]:
    if use.takes.measure == "price":
        for row in use.rows.itertuples():
            yield from _price_doubts(case, use, profile.values, row)
        return
    if not profile.unit.kind and PRICE_WORD.search(use.name):
        yield "it is named as a price, but is not used as one"
    if use.takes.measure == "shape":
        if profile.values.min() < 0:
            raise InputError(f"demand cannot be negative, but it falls to {profile.values.min():g}")
        return
    yield from _sign_doubts(use, profile.values)
    yield from _size_doubts(case, use, profile)


def _price_doubts(case: Case, use: Use, values: pd.Series, row: Any) -> Iterator[str]:
    currency, per = case.settings.currency, "MWh"
    if not use.takes.unit_column:
        factor, usual, mean = (
            price_factor(case, use.name),
            usual_range("_per_mwh"),
            MEAN_PRICE_PER_MWH,
        )
    elif pd.isna(row.unit):
        return
    elif row.fuel == CARBON:
        if (stated := case.profiles[use.name].unit).per in MWH_PER_UNIT:
            raise InputError(f"it is in {stated.written}, and carbon is priced per tonne")
        factor, per = price_factor(case, use.name, row.unit, 1.0), "t"
        usual, mean = (0, CARBON_PER_T[1]), CARBON_PER_T
    else:
        energy = None if pd.isna(row.mwh_per_unit) else row.mwh_per_unit
        factor = price_factor(case, use.name, row.unit, energy)
        usual, mean = (0, FUEL_PER_MWH[1]), FUEL_PER_MWH
    prices, unit = values * factor, f"{currency}/{per}"
    odd = prices[~prices.between(*usual)]
    if prices.any() and not mean[0] <= prices.mean() <= mean[1]:
        yield (
            f"its mean of {prices.mean():.4g} {unit} is unlikely; the usual range is {mean[0]:,g} "
            f"to {mean[1]:,g}. Check its sign, and put its unit in its heading"
        )
    elif len(odd):
        yield (
            f"{odd.iloc[0]:.6g} {unit} at {odd.index[0]:%Y-%m-%d %H:%M} UTC is unlikely; the usual "
            f"range is {usual[0]:,g} to {usual[1]:,g}"
        )


def _sign_doubts(use: Use, values: pd.Series) -> Iterator[str]:
    takes, least = use.takes, values.min()
    fall = f"it falls to {least:g} at {values.idxmin():%Y-%m-%d %H:%M} UTC"
    if takes.measure == "limit" and least < 0:
        yield f"{fall}. A limit is given as a positive number, whichever way it applies"
    elif takes.measure == "output" and least < -NOISE_SHARE * values.abs().max():
        if use.rows.bid_per_mwh.hasnans:
            yield f"{fall}, so the plant consumes. If that is meant, give it a bid_per_mwh"
    elif takes.measure == "flow":
        meaning = f"a value above zero is read as {takes.positive}"
        heading = spelt(use.name)
        if re.search(takes.opposite, heading) and takes.positive not in heading:
            yield f"{meaning}, but its heading suggests the opposite"
        elif least < 0 and values.max() <= 0:
            yield f"{meaning}, and it has none. Is its sign reversed?"


def _size_doubts(case: Case, use: Use, profile: OwnProfile) -> Iterator[str]:
    peak, usual = profile.values.abs().max(), use.takes.peak
    if _is_share(use, profile):
        if use.takes.measure == "limit" and _ratings_mw(use).hasnans:
            raise InputError(f"it is a share, so the row needs a {use.takes.rating}")
        if use.takes.measure == "output" and profile.values.max() > LARGEST_PU:
            raise InputError(
                f"it reaches {profile.values.max():g} times capacity. A profile is per unit of "
                "capacity, unless its heading says MW or %"
            )
        if peak and not usual[0] <= peak <= usual[1]:
            yield f"it peaks at {100 * peak:.3g}% of {use.takes.rating}, which is unlikely"
        return
    for rating_mw in _ratings_mw(use).unique():
        beside, (low, high) = f"a {use.takes.rating} of {rating_mw:,g}", usual
        if pd.isna(rating_mw):
            rating_mw, (low, high) = case["generators"].capacity_mw.sum(), UNRATED_PEAK
            beside = f"{rating_mw:,g} MW of plant"
        if peak and rating_mw and not low <= peak / rating_mw <= high:
            yield (
                f"it peaks at {peak:,.4g} MW, which is unlikely beside {beside}. If it is in "
                "another unit, such as GW, % or pu, say so in its heading"
            )


def _ratings_mw(use: Use) -> pd.Series:
    rows, takes = use.rows, use.takes
    rating_mw = rows.reindex(columns=[takes.rating])[takes.rating]
    if takes.rating == "export_mw":
        rating_mw = rating_mw.fillna(rows.import_mw)
    elif takes.measure == "flow" and "export_mw" in rows:
        rating_mw = rows[[takes.rating, "export_mw"]].max(axis=1)
    if not takes.pooled or rating_mw.hasnans:
        return rating_mw
    by_year = rating_mw.groupby(rows.year).sum()
    return pd.Series([rating_mw[rows.year.isna()].sum() + max(by_year, default=0.0)])
