"""The answer in plain words, and in one small table."""

import math

import pandas as pd

from pipeline.storage.database import Connection

SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}
MEANINGS = {
    "nodal": "a price for each node",
    "uniform": "one price, with dispatch that respects the network",
    "national": "one price, then redispatch",
    "zonal": "a price for each zone, then redispatch",
    "nodal-generators": "nodal prices for generators, one price for consumers",
}


def outcomes(database: Connection, study: str, resolution: str) -> pd.DataFrame:
    """`summary` with `design_gains`, the base variant first and each reference design first."""
    return database.execute(
        """SELECT *, (SELECT sum(hours) FROM scenarios s WHERE (s.study, s.variant, s.resolution)
                = (summary.study, summary.variant, summary.resolution)) AS hours
        FROM summary JOIN (SELECT * EXCLUDE (mean_price_per_mwh) FROM design_gains)
            USING (study, variant, resolution, design)
        JOIN (SELECT study, currency FROM studies) USING (study)
        WHERE study = ? AND resolution = ?
        ORDER BY variant <> 'base', variant, design <> reference_design, design""",
        [study, resolution],
    ).df()


def period_of(hours: float) -> str:
    return (
        "a year" if 8700 < hours < 8800 else "an hour" if hours == 1 else f"in {hours:,.0f} hours"
    )


def figure(value: float, signed: bool = False) -> str:
    """About three digits, and never an exponent."""
    if pd.isna(value):
        return ""
    decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2
    if round(value, decimals) == 0:
        return "0"
    return f"{value:{'+' * signed},.{decimals}f}"


def amount(value: float, currency: str) -> str:
    scale, suffix = (1e6, "m") if abs(value) >= 1e6 else (1.0, "")
    return f"{SYMBOLS.get(currency, currency + ' ')}{figure(abs(value) / scale)}{suffix}"


def gains_table(database: Connection, study: str, resolution: str) -> tuple[pd.DataFrame, str]:
    rows = outcomes(database, study, resolution)
    currency, period = rows.currency[0], period_of(rows.hours[0])
    scale, unit = (
        (1e6, f"{currency} million") if rows.revenue.abs().max() >= 1e7 else (1.0, currency)
    )
    table = rows[["variant", "design"]].assign(price=rows.mean_price_per_mwh.map("{:,.2f}".format))
    table["bills"] = (rows.revenue / scale).map(figure)
    if rows.wind_profit.any():
        table["wind profit"] = (rows.wind_profit / scale).map(figure)
    compared = (rows.design != rows.reference_design) & rows.welfare_gain.notna()
    note = f"Price is the mean paid, in {currency}/MWh. Money is {unit} {period}."
    if not compared.any():
        return table.assign(cost=(rows.generation_cost / scale).map(figure)), note
    parts = {"consumers": "consumer_gain", "generators": "generator_gain"}
    parts |= {"network": "network_gain", "capital": "capital_saving", "welfare": "welfare_gain"}
    for heading, column in parts.items():
        if heading != "capital" or rows.capital_cost.any():
            table[heading] = (rows[column].where(compared) / scale).map(figure, signed=True)
    against = " or ".join(rows.reference_design[compared].unique())
    return table, f"{note} Signed figures are gains over {against}."


def sentences(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """For one variant's outcomes: each design's name, and what it does."""
    reference = rows[rows.design == rows.reference_design]
    told = []
    for row in rows.itertuples():
        text = (
            _levels(row)
            if reference.empty or row.design == row.reference_design
            else _gains(row, reference.iloc[0])
        )
        told.append((row.design, f"({MEANINGS[row.design]}): {text}"))
    return told


def _levels(row: pd.Series) -> str:
    def money(value: float) -> str:
        return "\N{MINUS SIGN}" * bool(value <= -0.005) + amount(value, row.currency)

    wind = f", of which wind {money(row.wind_profit)}" * bool(row.wind_profit)
    parts = [
        f"consumers pay {money(row.revenue)} {period_of(row.hours)}, or "
        f"{money(row.mean_price_per_mwh)} a MWh",
        f"Generators earn {money(row.producer_surplus)} over their running costs{wind}, and the "
        f"network is left with {money(row.network_surplus)}",
        f"Redispatch costs {money(row.redispatch_cost)}" * bool(abs(row.redispatch_cost) > 0.5),
        f"What is built costs {money(row.capital_cost)} in capital charges"
        * bool(row.capital_cost),
    ]
    return ". ".join(filter(None, parts)) + "."


def _gains(row: pd.Series, reference: pd.Series) -> str:
    def none(value: float) -> bool:
        return math.isclose(value, 0, abs_tol=1e-6 * abs(row.revenue) + 1e-6)

    def change(who: str, value: float, verbs: tuple[str, str] = ("gain", "lose")) -> str:
        if none(value):
            return f"{who} {verbs[0].removesuffix(' by')} nothing"
        return f"{who} {verbs[int(value < 0)]} {amount(value, row.currency)}"

    one, extra = ("gains", "loses"), row.revenue - reference.revenue
    bills = "bills are the same" if none(extra) else change("bills", extra, ("rise by", "fall by"))
    wind = f" ({change('wind', row.wind_gain, one)})"
    passed_on = change("consumers would", row.consumer_gain + row.network_gain)
    welfare = change("welfare", row.welfare_gain, ("rises by", "falls by"))
    parts = [
        f"against {reference.design}, {bills} {period_of(row.hours)}, at "
        f"{amount(row.mean_price_per_mwh, row.currency)} a MWh",
        change("Counting what they use, consumers", row.consumer_gain)
        * (not none(row.consumer_gain + extra)),
        change("Generators", row.generator_gain)
        + wind * bool(row.wind_profit or reference.wind_profit),
        f"{change('The network', row.network_gain, one)}; with that passed on, {passed_on}"
        * (not none(row.network_gain)),
        change("Capital charges", row.capital_saving, ("fall by", "rise by"))
        * (not none(row.capital_saving)),
        "In all, " + ("welfare is unchanged" if none(row.welfare_gain) else welfare),
    ]
    return ". ".join(filter(None, parts)) + "."
