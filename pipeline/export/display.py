"""How results look in a notebook and at Python's prompt."""

from collections.abc import Iterable
from html import escape

import pandas as pd

MOST_ROWS = 40
HEADLINES = {
    "variant": "variant",
    "resolution": "resolution",
    "design": "design",
    "mean_price_per_mwh": "mean price per MWh",
    "revenue": "consumers pay",
    "generation_cost": "generation cost",
    "redispatch_cost": "redispatch cost",
    "wind_curtailed_mwh": "wind curtailed (MWh)",
}


class Tables(dict[str, pd.DataFrame]):
    """Tables by name. It shows the headline figures, where a plain dict would print them all."""

    def __repr__(self) -> str:
        return as_text(*self._overview())

    def _repr_html_(self) -> str:
        return as_html(*self._overview())

    def _overview(self) -> tuple[str, pd.DataFrame, list[str]]:
        summary = self.get("summary", pd.DataFrame()).reindex(columns=["study", *HEADLINES])
        shown = summary[list(HEADLINES)]
        for name in shown.select_dtypes("number"):
            decimals = 2 if name.endswith("_per_mwh") else 0
            shown[name] = (shown[name].round(decimals) + 0.0).map(f"{{:,.{decimals}f}}".format)
        title = f"Results of {', '.join(summary.study.unique())}"
        return title, shown.rename(columns=HEADLINES), sorted(self)


def as_text(title: str, rows: pd.DataFrame, tables: Iterable[str]) -> str:
    table = rows.to_string(index=False, max_rows=MOST_ROWS) if len(rows) else "There are none."
    return f"{title}\n\n{table}\n\nTables: {', '.join(tables)}"


def as_html(title: str, rows: pd.DataFrame, tables: Iterable[str]) -> str:
    names = ", ".join(f"<code>{escape(name)}</code>" for name in tables)
    table = rows.to_html(index=False, max_rows=MOST_ROWS, border=0, escape=True)
    return f"<p><b>{escape(title)}</b></p>{table}<p>Tables: {names}</p>"
