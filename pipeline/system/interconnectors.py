"""A case's interconnectors, with their neighbours' prices and their limits in each period."""

import numpy as np
import pandas as pd

from model.arrays import Floats, ratio
from model.costs.money import exchange_rate
from model.errors import InputError
from model.market.interconnectors import Interconnectors
from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import note
from pipeline.series.periods import profile_names
from pipeline.studies.profile_values import in_mw, price_factor
from pipeline.studies.study import Case
from pipeline.studies.supplies import NEIGHBOUR_PRICE_CURRENCY
from pipeline.system.following import note_cuts

NEIGHBOUR_PRICE = "neighbour_per_mwh:"  # followed by a neighbour


def with_defaults(links: pd.DataFrame) -> pd.DataFrame:
    """Unless its row says otherwise, a link exports as much as it imports, and loses nothing."""
    return links.fillna({"export_mw": links.import_mw, "loss_share": 0.0})


def interconnectors_of(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> Interconnectors:
    settings, table = case.settings.interconnectors, case.tables["interconnectors"]
    for column in ("price_profile", "import_profile", "export_profile", "profile"):
        table.refuse_unknown(column, profile_names(periods), "profile")
    price, observed_mw = _prices(case, rows, periods), _observed_mw(case, rows, periods)
    follows = np.isnan(price) | (not settings.respond)
    for link in rows[(follows & np.isnan(observed_mw)).any(axis=0)].itertuples():
        lacks = f"no price for '{link.neighbour}' in some periods"
        lacks = lacks if settings.respond else "interconnectors.respond set to false"
        raise table.file.error(
            f"{link.interconnector} has {lacks}, and no observed flow to follow. Give it a "
            "price_per_mwh, a price_profile or a profile",
            link.row,
        )
    ratings_mw = _ratings_mw(rows)
    import_mw, export_mw = _limits_mw(case, rows, periods)
    response = rows.price_response_per_mwh.fillna(settings.price_response_per_mwh).to_numpy(float)
    stated = case.settings.demand.reference_price_per_mwh
    return Interconnectors(
        node=pd.Index(case["nodes"].node).get_indexer(rows.node),
        loss_share=rows.loss_share.fillna(0.0).to_numpy(float),
        slope_per_mwh_per_mw=ratio(
            response, ratings_mw[0].where(lambda mw: mw > 0, ratings_mw[1]).to_numpy(float)
        ),
        # A flow that every design shares adds the same to each, so any value leaves gains alone.
        price_per_mwh=np.where(np.isnan(price), 0.0 if stated == "national" else stated, price),
        priced=~np.isnan(price),
        import_mw=import_mw,
        export_mw=export_mw,
        observed_mw=np.where(follows, observed_mw.clip(-export_mw, import_mw), np.nan),
    )


def note_unpriced(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> None:
    """A record of each stretch in which a link has no price, and one warning for each neighbour."""
    missing = np.isnan(_prices(case, rows, periods))
    interconnectors_of(case, rows, periods)  # refuses a link that has no flow to follow either
    for neighbour, links in rows.reset_index(drop=True).groupby("neighbour"):
        times = pd.DatetimeIndex(periods.start_utc[missing[:, links.index].any(axis=1)])
        if len(times) and case.settings.interconnectors.respond:
            names = ", ".join(links.interconnector)
            reason = (
                f"there is no price for {neighbour} in {len(times):,} half-hours, so there the "
                "observed flow is followed under every design, and valued at "
                "demand.reference_price_per_mwh"
            )
            note(names, "assumed", reason)
            for stretch in runs_of(times):
                note(names, "assumed", "no price: observed flow followed", over=stretch)


def note_links_cut(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> None:
    """Where a link cannot carry the flow that it is to follow."""
    asked_mw, held_mw = _observed_mw(case, rows, periods), interconnectors_of(case, rows, periods)
    note_cuts(rows.interconnector, asked_mw, held_mw.observed_mw, periods)


def _ratings_mw(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return rows.import_mw, rows.export_mw.fillna(rows.import_mw)


def _limits_mw(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> list[Floats]:
    """Period x link, for import and for export."""
    share, limits = rows.availability.fillna(1.0).to_numpy(float), []
    for column, rating in zip(("import_profile", "export_profile"), _ratings_mw(rows), strict=True):
        rating_mw = rating.to_numpy(float)
        available_mw = _profiles_mw(case, rows[column], periods, rating_mw)
        limits.append(share * np.fmin(rating_mw, available_mw.clip(0)))
    return limits


def _observed_mw(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    exporting = _profiles(rows.profile, periods) < 0
    import_mw, export_mw = (rating.to_numpy(float) for rating in _ratings_mw(rows))
    return _profiles_mw(case, rows.profile, periods, np.where(exporting, export_mw, import_mw))


def _profiles_mw(case: Case, names: pd.Series, periods: pd.DataFrame, rating_mw: Floats) -> Floats:
    values = _profiles(names, periods).copy()
    for link, name in enumerate(names.fillna("")):
        values[:, link] = in_mw(case, name, values[:, link], rating_mw[..., link])
    return values


def _price_factor(case: Case, name: str, row: int) -> float:
    settings = case.settings
    if not name.startswith(NEIGHBOUR_PRICE):
        return price_factor(case, name)
    try:
        return 1 / exchange_rate(
            NEIGHBOUR_PRICE_CURRENCY, settings.currency, settings.costs.exchange_rates
        )
    except InputError as error:
        cause = f"its published price cannot be used: {error}"
        raise case.tables["interconnectors"].file.error(cause, row, "neighbour") from None


def _prices(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    own = rows.neighbour.where(rows.neighbour.isin(profile_names(periods)))
    names = rows.price_profile.fillna(own).fillna(NEIGHBOUR_PRICE + rows.neighbour.astype("str"))
    stated = rows.price_per_mwh.to_numpy(float)
    prices = np.where(np.isnan(stated), _profiles(names, periods), stated)
    for link in np.flatnonzero(np.isnan(stated) & names.isin(periods.columns)):
        prices[:, link] *= _price_factor(case, names.iloc[link], rows.row.iloc[link])
    return prices


def _profiles(names: pd.Series, periods: pd.DataFrame) -> Floats:
    """Period x link, and NaN for a link that names none."""
    return periods.reindex(columns=names.fillna("").astype("str")).to_numpy(float)
