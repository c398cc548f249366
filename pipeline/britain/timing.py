"""Whether each price, wind and demand series lines up in time with another publisher's."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, fields
from typing import Annotated

import pandas as pd

from model.periods.alignment import LEAST_PERIODS, best_shift, days_late, moved_back, shared_periods
from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.observed import FUEL, is_outturn
from pipeline.britain.publishers.neso_demand import DEMAND
from pipeline.reading.issues import collecting, note
from pipeline.sources.dataset import CrossCheck
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Finding, Parts, stage

LEAST_CORRELATION = 0.25  # the real series reach 0.45 or more
SUPPLY = "supply_mw"  # FUELHH's plant and links together
METERED, DAY_AHEAD, INDEX = "neso-metered-wind", "lccc-day-ahead", "elexon-prices"
OF_BRITAIN = (DEMAND, FUEL, METERED, DAY_AHEAD, INDEX)

Values = Callable[[str], pd.DataFrame]  # a dataset's half-hours


@dataclass(frozen=True)
class Witness:
    title: str
    dataset: str
    columns: str  # a pattern
    leeway_hours: float  # how far the two may truly lead or lag each other

    def of(self, values: Values) -> pd.DataFrame:
        return _columns(values(self.dataset), self.columns)


# Weather takes hours to cross the country, and the continent's day runs an hour ahead.
WEATHER = Witness("NESO's demand and embedded wind", DEMAND, "demand_mw|embedded_wind_mw", 2)
ELEXON_WIND = Witness("Elexon's wind", FUEL, "wind_mw", 4)
NESO_WIND = Witness("NESO's embedded wind", DEMAND, "embedded_wind_mw", 4)
ELEXON_SUPPLY = Witness("Elexon's total supply", FUEL, SUPPLY, 0)
NESO_DEMAND = Witness("NESO's demand", DEMAND, "demand_mw", 0)
# For each dataset, its series and their witnesses. The first witness that is to be had is used.
WITNESSES: dict[str, dict[str, list[Witness]]] = {
    DEMAND: {"demand_mw": [ELEXON_SUPPLY], "embedded_wind_mw": [ELEXON_WIND]},
    FUEL: {SUPPLY: [NESO_DEMAND], "wind_mw": [NESO_WIND]},
    METERED: {"wind_mw": [Witness("Elexon's wind", FUEL, "wind_mw", 0)]},
    "neso-generation-mix": {"wind_mw": [ELEXON_WIND]},
    DAY_AHEAD: {
        "day_ahead_per_mwh": [Witness("Elexon's index", INDEX, "price_per_mwh", 0.5), WEATHER]
    },
    INDEX: {
        "price_per_mwh": [Witness("LCCC's price", DAY_AHEAD, "day_ahead_per_mwh", 0.5), WEATHER]
    },
    "neighbour-prices": {".*_eur_per_mwh": [WEATHER]},
    "ember-prices": {".*_eur_per_mwh": [WEATHER]},
}


@dataclass(frozen=True)
class Alignment:
    dataset: str
    lines_up: bool | None  # None if there is no telling
    finding: str


def alignments(dataset: str, values: Values) -> Iterator[Alignment]:
    """One for each of the dataset's series that has any values."""
    for pattern, witnesses in WITNESSES[dataset].items():
        for name, series in _columns(values(dataset), pattern).items():
            lines_up, finding = _judged(series, witnesses, values)
            yield Alignment(dataset, lines_up, f"{name} {finding}")


def _judged(series: pd.Series, witnesses: list[Witness], values: Values) -> tuple[bool | None, str]:
    witness = next(
        (w for w in witnesses if shared_periods(series, w.of(values)) >= LEAST_PERIODS), None
    )
    if witness is None:
        return None, f"was not checked, as it shares under four weeks with {witnesses[-1].title}"
    seen = witness.of(values)
    days = days_late(series, seen)
    shift, correlation = best_shift(moved_back(series, days), seen)
    against = f"{witness.title} (correlation {correlation:.2f})"
    if correlation < LEAST_CORRELATION:
        return False, f"does not move with {against}, at any shift of up to two days"
    if days.any():
        return False, f"is stamped {shifts_in_words(days)}, against {against}"
    if abs(shift * PERIOD_HOURS) > witness.leeway_hours:
        return False, f"seems to be stamped {_late(shift * PERIOD_HOURS)}, against {against}"
    return True, f"lines up with {against}"


def shifts_in_words(days: pd.Series) -> str:
    stretches = days.groupby((days != days.shift()).cumsum())
    return " and ".join(
        f"{_late(24 * own.iloc[0])} from {own.index[0]:%Y-%m-%d} to {own.index[-1]:%Y-%m-%d}"
        for _, own in stretches
        if own.iloc[0]
    )


def _late(hours: float) -> str:
    return f"{abs(hours):g} h {'late' if hours > 0 else 'early'}"


def _columns(values: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """Those that match and have values. A total may be asked for in place of its parts."""
    if pattern == SUPPLY:
        values = values.sum(axis=1, min_count=1).to_frame(SUPPLY)
    elif "scotland_wind_mw" in values:
        values = values.sum(axis=1, skipna=False).to_frame("wind_mw")
    return values.filter(regex=f"^({pattern})$").dropna(axis=1, how="all")


def alignment_table(found: Iterable[Alignment]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, found), columns=[field.name for field in fields(Alignment)])
    return table.astype({"lines_up": "boolean"})


def note_doubts(found: Iterable[Alignment]) -> None:
    for each in found:
        if each.lines_up is False:
            note(each.dataset, "doubted", each.finding)


def lines_up_in_time(alignment: pd.DataFrame) -> Finding:
    """Each series is stamped as another publisher's is, with which it moves."""
    findings = "; ".join(f"{row.dataset}: {row.finding}" for row in alignment.itertuples())
    # A series that could not be checked has not passed.
    passed = bool(len(alignment) and alignment.lines_up.fillna(False).all())
    return passed, findings or "There are no values to check."


def _cross_check(dataset: str) -> CrossCheck:
    witnesses = {each.dataset for choices in WITNESSES[dataset].values() for each in choices}
    return CrossCheck(
        dataset,
        tuple(sorted(witnesses)),
        lambda values: alignment_table(alignments(dataset, values.__getitem__)),
        lines_up_in_time,
    )


CROSS_CHECKS = [_cross_check(dataset) for dataset in WITNESSES]


@stage("britain", "alignment", when=is_outturn, cautions=(lines_up_in_time,))
def time_alignment(files: Annotated[Files, Datasets(*OF_BRITAIN)]) -> Parts:
    """Britain's demand, wind and prices, each set against another publisher's series."""
    with collecting():  # the stages that use a series record its issues
        values = {name: files.values(name) for name in OF_BRITAIN}
    found = [each for name in values for each in alignments(name, values.__getitem__)]
    yield "alignment", alignment_table(found)
    note_doubts(found)
