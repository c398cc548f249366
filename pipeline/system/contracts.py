"""Splitting generators by their contracts, and the offers that follow from those contracts."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from model.arrays import Flags, Floats
from model.errors import InputError
from model.market.orders import Orders
from model.periods.calendar import HALF_HOUR, Span, to_local
from model.support.capacity import ROUNDING_SHARE, Claim, Layer, OverCommittedError, layers_of
from model.support.contracts import Contract, Portfolio, Schedule
from model.support.offers import ContractOffers, contract_offers
from pipeline.reading.issues import note
from pipeline.reading.rounding import rounding_allowance
from pipeline.series.contract_days import DAY, until_profile
from pipeline.series.loads import loads_mw
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown
from pipeline.system.contract_terms import terms_in_force
from pipeline.system.parts import INFLEXIBLE, part_of

# A column of the fleet: each part's `Holding`s, as JSON, so that they are stored with it.
HOLDINGS = "contract_holdings"
REPRESENTATIVE_DAY = r"^(?P<day>day-\d+) (?P<hour>\d\d):(?P<minute>[03]0)$"  # a block's name
CAP_SHARE = 0.999  # of the value of lost load: plant that would rather not run still beats a cut

Terms = Any  # a row of `terms_in_force`, as a named tuple


@dataclass(frozen=True)
class Holding:
    """A row of the contracts table, on a share of one generator of the fleet."""

    position: int
    share: float
    first_day: str | None
    last_day: str | None


def split_by_contracts(case: Case, fleet: pd.DataFrame, span: Span | None) -> pd.DataFrame:
    """The fleet, with a generator for each part of one that offers differently.

    Plant whose offers ignore its contracts is left whole, and paid in proportion.
    """
    if case["contracts"].empty:
        return fleet
    known = [*case["technologies"].technology, *case["generators"].technology]
    for name in set(case.settings.support.fixed_offer_technologies) - set(known):
        raise InputError(f"support.fixed_offer_technologies: {unknown('technology', name, known)}")
    by_generator: dict[str, list[Terms]] = defaultdict(list)
    for terms in terms_in_force(case, span).itertuples():
        by_generator[str(terms.generator)].append(terms)
    listed = _listed_names(fleet)
    if absent := [name for name in by_generator if name not in set(listed)]:
        reason = f"{', '.join(absent[:5])}: not in this year's fleet, so its contracts pay nothing"
        note(case.tables["contracts"].file.label, "dropped", reason)
    listed_mw = (fleet.installed_mw / fleet.scale).fillna(0.0).groupby(listed).transform("sum")

    parts, band, fixed = [], case.settings.support.offer_band_per_mwh, _fixed_offers(case, fleet)
    for place, unit in enumerate(fleet.itertuples()):
        rows = by_generator.get(listed.iloc[place], [])
        # Scaling wind up adds plant with no contract; scaling it down shrinks the contracts.
        layers = _layers(case, rows, listed_mw.iloc[place], max(unit.scale, 1.0))
        groups = [layers] if fixed[place] else _like_layers(layers, rows, band)
        for name, group in zip(_part_names(unit.generator, groups, rows), groups, strict=True):
            share = sum(layer.capacity_mw for layer in group)
            parts.append((place, name, share, _holdings(group, rows)))
    places, names, shares, holdings = map(list, zip(*parts, strict=True))
    split = fleet.iloc[places].reset_index(drop=True).assign(generator=names)
    for name in split.generator[split.generator.duplicated()]:
        cause = f"a generator's contracted part would be named '{name}', which is in use"
        raise case.tables["contracts"].file.error(cause)
    return part_of(split, shares).assign(**{HOLDINGS: holdings})


def _fixed_offers(case: Case, fleet: pd.DataFrame) -> Flags:
    by_kind = fleet.technology.isin(case.settings.support.fixed_offer_technologies)
    return fleet.fixed_offer.fillna(by_kind).to_numpy(bool)


def _listed_names(fleet: pd.DataFrame) -> pd.Series:
    """A generator's inflexible part shares its contracts."""
    whole = fleet.generator.str.removesuffix(INFLEXIBLE)
    return whole.where(fleet.duplicated(["row", "candidate"], keep=False), fleet.generator)


def _layers(case: Case, rows: list[Terms], capacity_mw: float, scale: float) -> list[Layer]:
    """With their sizes as shares of the generator."""
    claims = [
        Claim(
            terms.contract,
            (1.0 if pd.isna(terms.capacity_mw) else terms.capacity_mw / capacity_mw),
            -np.inf if pd.isna(terms.first_day) else terms.first_day.toordinal(),
            np.inf if pd.isna(terms.last_day) else terms.last_day.toordinal(),
        )
        for terms in (rows if capacity_mw else [])
    ]
    allowed_mw = rounding_allowance([terms.capacity_mw for terms in rows], capacity_mw)
    try:
        layers = layers_of(1.0, claims, allowed_mw / capacity_mw if claims else 0.0)
    except OverCommittedError as error:
        terms = rows[error.claim]
        cause = (
            f"the contracts on {terms.generator} cover {error.excess_mw * capacity_mw:,.6g} MW "
            f"more than its {capacity_mw:,.6g} MW"
        )
        raise case.tables["contracts"].file.error(cause, terms.Index, "capacity_mw") from None
    for index, claim in enumerate(claims):
        cut = claim.capacity_mw - sum(
            layer.capacity_mw for layer in layers if index in layer.claims
        )
        if cut > ROUNDING_SHARE:
            reason = (
                f"{claim.contract} is cut by {cut * capacity_mw:.3g} MW, since the contracts on "
                f"{rows[index].generator} pass its capacity by that much, as if rounded"
            )
            note(case.tables["contracts"].file.label, "clipped", reason)
    if scale == 1 or not claims:
        return layers
    return [*(Layer(x.capacity_mw / scale, x.claims) for x in layers), Layer(1 - 1 / scale)]


def _like_layers(layers: list[Layer], rows: list[Terms], band: float) -> list[list[Layer]]:
    """Layers share an offer if their terms differ only in value, and by no more than the band."""

    def kinds(layer: Layer) -> list[str]:
        columns = ("scheme", "reference", "negative_price_rule", "first_day", "last_day")
        return [str([getattr(rows[k], name) for name in columns]) for k in layer.claims]

    def values(layer: Layer) -> list[float]:
        return [_value_per_mwh(rows[k]) for k in layer.claims]

    groups: list[list[Layer]] = []
    for layer in sorted(layers, key=lambda layer: (kinds(layer), values(layer))):
        first = groups[-1][0] if groups else None
        if (
            first
            and kinds(first) == kinds(layer)
            and np.allclose(values(first), values(layer), rtol=0, atol=band + 1e-9)
        ):
            groups[-1].append(layer)
        else:
            groups.append([layer])
    return groups


def _value_per_mwh(terms: Terms) -> float:
    if terms.scheme == "ro":
        return float(terms.rocs_per_mwh * terms.roc_value)
    stated = terms.reference == "baseload" and pd.notna(terms.reference_price_per_mwh)
    return float(terms.strike_per_mwh - (terms.reference_price_per_mwh if stated else 0.0))


def _part_names(generator: str, groups: list[list[Layer]], rows: list[Terms]) -> list[str]:
    """`Moray`, `Moray (ro)`, `Moray (cfd 1)`, `Moray (cfd 2)`; the first has no contract."""
    if len(groups) == 1:
        return [generator]
    schemes = [rows[group[0].claims[0]].scheme if group[0].claims else "" for group in groups]
    names = []
    for place, scheme in enumerate(schemes):
        number = f" {schemes[: place + 1].count(scheme)}" if schemes.count(scheme) > 1 else ""
        names.append(f"{generator} ({scheme}{number})" if scheme else generator)
    return names


def _holdings(group: list[Layer], rows: list[Terms]) -> str:
    whole, shares = sum(layer.capacity_mw for layer in group), Counter[int]()
    for layer in group:
        shares.update(dict.fromkeys(layer.claims, layer.capacity_mw / whole))

    def day(value: pd.Timestamp) -> str | None:
        return None if pd.isna(value) else f"{value:%Y-%m-%d}"

    return json.dumps(
        [
            [int(rows[k].position), share, day(rows[k].first_day), day(rows[k].last_day)]
            for k, share in shares.items()
        ]
    )


def holdings_of(fleet: pd.DataFrame) -> list[tuple[int, Holding]]:
    """Each with its generator's place in the fleet, in the order of a portfolio's contracts."""
    stored = fleet[HOLDINGS].fillna("[]") if HOLDINGS in fleet else []
    return [(k, Holding(*fields)) for k, text in enumerate(stored) for fields in json.loads(text)]


def supported_offers(
    case: Case, fleet: pd.DataFrame, periods: pd.DataFrame, offers: Orders
) -> tuple[Orders, ContractOffers | None]:
    """The market's offers, and its `subsidies`. The fleet's generators are the first offers."""
    portfolio, settings = portfolio_of(case, fleet, periods, offers), case.settings.support
    if not portfolio.contracts:
        return offers, None
    cap = CAP_SHARE * case.settings.demand.lost_load_per_mwh
    return contract_offers(portfolio, offers, cap, settings.six_hour_offers)


def portfolio_of(
    case: Case, fleet: pd.DataFrame, periods: pd.DataFrame, offers: Orders
) -> Portfolio:
    settings, held = case.settings.support, holdings_of(fleet)
    rows, fixed = list(case["contracts"].itertuples()), _fixed_offers(case, fleet)
    spans = list(dict.fromkeys((holding.first_day, holding.last_day) for _, holding in held))
    contracts = tuple(
        _contract(rows[h.position], k, h.share, spans.index((h.first_day, h.last_day)), fixed[k])
        for k, h in held
    )
    weight = None
    if contracts and settings.cfd_reference == "national":
        bid_mw = case["bids"].groupby("node").quantity_mw.sum().reindex(case["nodes"].node)
        weight = loads_mw(case, periods) * case.settings.demand.scale + bid_mw.fillna(0).to_numpy()
    deemed = settings.cfd_paid_on == "available"
    return Portfolio(contracts, offers.node, _schedule(periods, spans), weight, deemed)


def _contract(terms: Terms, offer: int, share: float, span: int, fixed: bool) -> Contract:
    if terms.scheme == "ro":
        value = _value_per_mwh(terms)
        return Contract(
            offer, share, "ro", certificates_per_mwh=value, span=span, shapes_offer=not fixed
        )
    reference, rule = terms.reference_price_per_mwh, terms.negative_price_rule
    return Contract(
        offer,
        share,
        "cfd",
        strike_per_mwh=terms.strike_per_mwh,
        baseload=terms.reference == "baseload",
        reference_price_per_mwh=None if pd.isna(reference) else reference,
        negative_price_rule="always-paid" if pd.isna(rule) else rule,
        span=span,
        shapes_offer=not fixed,
    )


def _schedule(periods: pd.DataFrame, spans: list[tuple[str | None, str | None]]) -> Schedule:
    timed = bool(periods.start_utc.notna().all())
    start = pd.DatetimeIndex(periods.start_utc if timed else [])
    days = to_local(start).normalize()

    def until(day: pd.Timestamp) -> Floats:
        return 1.0 * (days <= day) if timed else periods[until_profile(day)].to_numpy(float)

    in_force = np.ones((len(periods), len(spans)), order="F")  # it is read a column at a time
    for column, (first, last) in enumerate(spans):
        if last:
            in_force[:, column] = until(pd.Timestamp(last))
        if first:
            in_force[:, column] -= until(pd.Timestamp(first) - DAY)
    hours = periods.hours.to_numpy(float)
    if timed:
        return Schedule(hours, in_force, np.asarray((start - start[0]) // HALF_HOUR))
    block = periods.block.astype("str").str.extract(REPRESENTATIVE_DAY)
    if block.day.hasnans:
        return Schedule(hours, in_force)
    half_hour = 2 * block.hour.astype(int) + block.minute.astype(int) // 30
    day = pd.factorize(periods.season.astype("str") + block.day)[0]
    return Schedule(hours, in_force, half_hour.to_numpy(), day)
