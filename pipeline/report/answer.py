"""The answer in plain words and one small table, as `cheviot run` prints it."""

import textwrap
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from model.designs.catalogue import MEANINGS
from pipeline.report.outlook import outlooks
from pipeline.report.queries import StudyQueries

SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}
COMPONENTS = {
    "wholesale": "wholesale", "redispatch": "redispatch", "losses": "losses", "rent": "rent",
    "cfd": "CfD", "ro": "RO", "make_whole": "making plant whole",
}  # fmt: skip
SOURCES = {
    "links": "interconnectors",
    "storage": "stores",
    "demand": "demand response",
    "commitment": "starts and no-load",
}
NOISE = 1e-6  # of what consumers pay
LINE_LENGTH = 100

OUTCOMES = """
    SELECT variant, design, reference_design, currency, hours, s.mean_price_per_mwh AS price,
        coalesce(consumer_cost, revenue) AS bills, generation_cost, capital_cost,
        coalesce(wind_profit_after_support, wind_profit) AS wind_profit,
        coalesce(consumer_gain_after_support, consumer_gain) AS consumers,
        coalesce(generator_gain_after_support, generator_gain) AS generators,
        coalesce(network_gain_after_support, network_gain) AS network,
        capital_saving AS capital, welfare_gain AS welfare, household_saving,
        gas_share, emissions_t, emissions_t_per_mwh,
        coalesce(abs(cfd_payment) + abs(ro_payment), 0) > 0 AS supported,
        consumer_cost IS NOT NULL AS billed
    FROM summary s JOIN design_gains USING (study, variant, resolution, design)
    LEFT JOIN support_summary USING (study, variant, resolution, design)
    JOIN studies USING (study)
    JOIN (SELECT variant, sum(hours) AS hours FROM scenarios
        WHERE study = $study AND resolution = $resolution GROUP BY variant) USING (variant)
    WHERE study = $study AND resolution = $resolution
    ORDER BY variant <> 'base', variant, design <> reference_design, design"""
CHOSEN = "study = $study AND resolution = $resolution"


@dataclass(frozen=True)
class Summary:
    paragraphs: list[str]
    table: pd.DataFrame
    note: str

    @property
    def words(self) -> str:
        return "\n\n".join(map(wrapped, self.paragraphs))

    def plain(self) -> str:
        return f"{self.words}\n\n{self.table.to_string(index=False)}\n\n{wrapped(self.note)}"


def summary_of(study: StudyQueries, resolution: str) -> Summary:
    """Sentences on the first variant, and a table of them all."""
    rows = study.execute(OUTCOMES, resolution=resolution).df()
    rows["compared"] = (rows.design != rows.reference_design) & rows.welfare.notna()
    first, outlook = rows[rows.variant == rows.variant[0]], _outlook(study, rows.variant[0])
    closing = [*_burnt(first), *_swept(study, resolution, first.iloc[0]), *_fallbacks(study)]
    if not first.compared.any():
        levels = [_levels(row) for _, row in first.iterrows()]
        return Summary([*outlook, *levels, *closing], *_table(rows))

    def read(sql: str, **values: str) -> pd.DataFrame:
        return study.execute(sql, resolution=resolution, **values).df().set_index("design")

    own, variant = f"{CHOSEN} AND variant = $variant", rows.variant[0]
    bills = read(
        f"SELECT design, component, sum(amount) AS amount FROM bills WHERE {own} GROUP BY ALL",
        variant=variant,
    ).set_index("component", append=True)["amount"]
    sources = read(f"FROM gain_sources WHERE {own} ORDER BY welfare_gain DESC", variant=variant)
    ranges = read(
        f"""FROM gain_ranges JOIN (
            SELECT design, arg_min(rent_abroad, gain) AS low_rent_abroad FROM (
                SELECT design, sum(welfare_gain) AS gain, sum(rent_abroad) AS rent_abroad
                FROM gain_sources JOIN variants USING (study, variant)
                WHERE {CHOSEN} AND (bound OR variant = 'base') GROUP BY design, variant)
            GROUP BY design) USING (design)
        WHERE {CHOSEN} AND low IS NOT NULL AND welfare_gain NOT NULL"""
    )
    paragraphs = [
        f"{_consumers(row, bills)} {_others(row)} {_welfare(row, sources, ranges)}"
        for _, row in first[first.compared].iterrows()
    ]
    return Summary([*outlook, *paragraphs, *closing], *_table(rows))


def _outlook(study: StudyQueries, variant: str) -> list[str]:
    rows = pd.DataFrame(outlooks(study))
    return [
        f"This is a scenario, not a forecast. {row.basis} Nothing is built or moved in response to "
        "prices. The same model is back-tested on a real year by: "
        f"cheviot run gb --year {row.weather_year}"
        for row in rows[rows.variant == variant].itertuples()
    ]


def _burnt(rows: pd.DataFrame) -> list[str]:
    """Gas and emissions under each design, if the study can say."""
    told = []
    if rows.gas_share.notna().all():
        shares = (f"{row.gas_share:.1%} under {row.design}" for row in rows.itertuples())
        told.append(f"Gas's share of output is {', '.join(shares)}.")
    if rows.emissions_t_per_mwh.notna().all():
        scale, unit = (1e6, "Mt") if rows.emissions_t.max() >= 1e6 else (1.0, "t")
        amounts = (
            f"{figure(row.emissions_t / scale)} {unit} "
            f"({figure(1000 * row.emissions_t_per_mwh)} g/kWh) under {row.design}"
            for row in rows.itertuples()
        )
        told.append(f"Listed fuels emit CO2 of {', '.join(amounts)}.")
    return [" ".join(told)] if told else []


def _swept(study: StudyQueries, resolution: str, row: pd.Series) -> list[str]:
    gains = study.execute(
        """SELECT design, year, min(welfare_gain) AS low, max(welfare_gain) AS high
        FROM sweep_results WHERE sweep = $study AND resolution = $resolution
            AND design <> reference_design AND welfare_gain NOT NULL
        GROUP BY design, year ORDER BY design, year""",
        resolution=resolution,
    ).fetchall()
    spans = defaultdict(list)
    for design, year, low, high in gains:
        span = " to ".join(dict.fromkeys([_money(low, row), _money(high, row)]))
        spans[design].append(f"{span} in {year}" if year else span)
    told = [f"{design} gains {', '.join(own)}" for design, own in spans.items()]
    return [f"Across the sweep, {'; '.join(told)}."] if told else []


def _fallbacks(study: StudyQueries) -> list[str]:
    [(lines,)] = study.execute("SELECT fallbacks FROM studies WHERE study = $study").fetchall()
    if not lines:
        return []
    heading = "This answer rests on fallbacks, and may change with the data that was lacking:"
    return [heading, *(f"- {line}." for line in lines.splitlines())]


def wrapped(text: str) -> str:
    return textwrap.fill(text, LINE_LENGTH, break_on_hyphens=False)


def period_of(hours: float) -> str:
    if 8700 < hours < 8800:
        return "a year"
    return "an hour" if hours == 1 else f"in {hours:,.0f} hours"


def figure(value: float, signed: bool = False) -> str:
    """About three digits, and never an exponent."""
    if pd.isna(value):
        return ""
    if abs(value) >= 100:
        decimals = 0
    elif abs(value) >= 10:
        decimals = 1
    else:
        decimals = 2
    if round(value, decimals) == 0:
        return "0"
    sign = "+" if signed else ""
    return f"{value:{sign},.{decimals}f}"


def _symbol(row: pd.Series) -> str:
    return SYMBOLS.get(row.currency, row.currency + " ")


def _in_millions(bills: float) -> bool:
    return abs(bills) >= 1e7


def _money(value: float, row: pd.Series, signed: bool = False) -> str:
    """In one unit throughout a study, so that small sums look small."""
    scale, suffix = (1e6, "m") if _in_millions(row.bills) else (1.0, "")
    digits = figure(abs(value) / scale)
    sign = ""
    if digits != "0" and value < 0:
        sign = "-"
    elif digits != "0" and signed:
        sign = "+"
    return f"{sign}{_symbol(row)}{digits}{suffix}"


def _is_nothing(value: float, row: pd.Series) -> bool:
    return abs(value) <= NOISE * (abs(row.bills) + 1)


def _change(value: float, row: pd.Series, up: str = "gain", down: str = "lose") -> str:
    if _is_nothing(value, row):
        return f"{up} nothing"
    return f"{down if value < 0 else up} {_money(abs(value), row)}"


def _parts(parts: dict[str, float], row: pd.Series) -> str:
    told = [f"{k} {_money(v, row, True)}" for k, v in parts.items() if not _is_nothing(v, row)]
    return ": " + ", ".join(told) if told else ""


def _levels(row: pd.Series) -> str:
    text = (
        f"Under {row.design} ({MEANINGS[row.design]}), consumers pay {_money(row.bills, row)} "
        f"{period_of(row.hours)} in all, and generation costs {_money(row.generation_cost, row)}."
    )
    if row.capital_cost:
        text += f" What is built costs {_money(row.capital_cost, row)} in capital charges."
    return text


def _consumers(row: pd.Series, bills: pd.Series) -> str:
    parts, household = {}, ""
    if {row.design, row.reference_design} <= set(bills.index.get_level_values(0)):
        saved = bills[row.reference_design].sub(bills[row.design], fill_value=0)
        parts = {label: saved[name] for name, label in COMPONENTS.items() if name in saved}
        parts["value of energy used"] = row.consumers - saved.sum()
    if period_of(row.hours) == "a year" and abs(row.fillna(0).household_saving) >= 0.005:
        way = "falls" if row.household_saving > 0 else "rises"
        household = f" (a household's bill {way} by {_symbol(row)}{abs(row.household_saving):,.2f})"
    return (
        f"Under {row.design}, against {row.reference_design}, consumers "
        f"{_change(row.consumers, row)} {period_of(row.hours)} in all{household}"
        f"{_parts(parts, row)}."
    )


def _others(row: pd.Series) -> str:
    after = " after support" if row.supported else ""
    told = [f"Generators {_change(row.generators, row)}{after}"]
    if not _is_nothing(row.network, row):
        told.append(f"the network {_change(row.network, row, 'gains', 'loses')}")
    if not _is_nothing(row.capital, row):
        told.append(f"capital charges {_change(row.capital, row, 'fall by', 'rise by')}")
    return "; ".join(told) + "."


def _welfare(row: pd.Series, sources: pd.DataFrame, ranges: pd.DataFrame) -> str:
    text = f"Welfare {_change(row.welfare, row, 'rises by', 'falls by')}"
    if _is_nothing(row.welfare, row):
        text = "Welfare is unchanged"
    if row.design in ranges.index:
        text += f" (range {_money(ranges.low[row.design], row)}"
        text += f" to {_money(ranges.high[row.design], row)})"
    own = sources[(sources.index == row.design) & (sources.source != "unsplit")]
    abroad = own.rent_abroad.fillna(0.0)
    gains = zip(own.source, own.welfare_gain + abroad, strict=True)
    parts = {SOURCES.get(source, source): gain for source, gain in gains}
    text += _parts(parts | {"rent that goes abroad": -abroad.sum()}, row) + "."
    if row.design in ranges.index:
        low, rent = ranges.loc[row.design, ["low", "low_rent_abroad"]]
        if low < 0 < rent and not _is_nothing(rent, row):
            text += (
                f" The low end is after {_money(rent, row)} more of the links' rent goes abroad."
            )
    return text


def _table(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    currency, largest = rows.currency[0], rows.bills.abs().max()
    scale, unit = (1e6, f"{currency} million") if _in_millions(largest) else (1.0, currency)
    table = rows[["variant", "design"]].assign(price=rows.price.map("{:,.2f}".format))
    table["bills"] = (rows.bills / scale).map(figure)
    if rows.wind_profit.any():
        table["wind profit"] = (rows.wind_profit / scale).map(figure)
    after = ", after support" if rows.supported.any() else ""
    note = (
        f"Price is the mean paid in the market, in {currency}/MWh. "
        f"Money is {unit} {period_of(rows.hours[0])}{after}."
    )
    if rows.billed.any():
        note += " Bills are net of any rent that is handed back."
    if not rows.compared.any():
        return table.assign(cost=(rows.generation_cost / scale).map(figure)), note
    for party in ("consumers", "generators", "network", "capital", "welfare"):
        gains = rows[party].where(rows.compared)
        if party not in ("network", "capital") or gains.abs().max() > NOISE * largest:
            table[party] = (gains / scale).map(figure, signed=True)
    against = " or ".join(rows.reference_design[rows.compared].unique())
    return table, f"{note} Signed figures are gains over {against}."
