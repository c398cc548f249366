"""The report's tables of how far a study can be trusted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from pipeline.report.answer import figure

MOST_REPAIRS = 25
Rows = Callable[..., pd.DataFrame]


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    cells: pd.DataFrame


def listings(rows: Rows) -> Iterator[Listing]:
    errors = rows("aggregation_error")
    errors = errors[(errors.blocks.abs() > 1e-6) | (errors.full_year.abs() > 1e-6)]
    if len(errors):
        worst = errors.loc[errors.error.abs().groupby([errors.design, errors.measure]).idxmax()]
        measure = worst.measure + (" at " + worst.node.astype("str")).fillna("")
        yield Listing(
            "What the blocks get wrong",
            "Against clearing every half-hour. For prices, the node with the largest error.",
            _pair(
                worst[["design"]].assign(measure=measure),
                worst.blocks,
                worst.full_year,
                "blocks",
                "full year",
            ),
        )
    if len(tests := rows("backtest")):
        figures = tests[["model", "observed", "baseline"]].map(figure)
        yield Listing(
            "Back-test",
            "The national design against what happened, beside a naive baseline.",
            pd.concat(
                [
                    tests[["quantity", "statistic", "unit"]].replace("_", " ", regex=True),
                    figures,
                    tests.baseline_method.fillna(""),
                ],
                axis=1,
            ),
        )
    if len(known := rows("comparison", "variant")):
        known = known.assign(
            measure=known.measure + (" of " + known.asset.astype("str")).fillna("")
        )
        yield Listing(
            "Beside published figures",
            "From " + "; ".join(known.source.dropna().unique()) + ".",
            _pair(
                known[["variant", "design", "measure"]],
                known.model,
                known.published,
                "here",
                "published",
            ),
        )


def _pair(labels: pd.DataFrame, ours: pd.Series, theirs: pd.Series, *headings: str) -> pd.DataFrame:
    large = pd.concat([ours, theirs], axis=1).abs().max(axis=1) >= 1e6
    suffix, scale = large.map({True: "m", False: ""}), large.map({True: 1e6, False: 1.0})
    shown = {
        h: (v / scale).map(figure) + suffix for h, v in zip(headings, (ours, theirs), strict=True)
    }
    difference = (ours - theirs) / theirs.abs().where(theirs.abs() > 1e-6)
    return labels.assign(
        **shown, difference=difference.map(lambda d: "" if pd.isna(d) else f"{d:+z.1%}")
    )


def repairs(issues: pd.DataFrame) -> Listing | None:
    if issues.empty:
        return None
    grouped = issues.groupby(
        ["action", "reason", "source"], sort=False, as_index=False
    ).periods.sum()
    grouped["source"] = grouped.source.str.replace(
        r"[^ ,]*[/\\]", "", regex=True
    )  # no one's folders
    grouped["half-hours"] = grouped.pop("periods").map(lambda count: f"{count:,}" if count else "")
    return Listing(
        "Repairs", "The table data_issues has every one, with its dates.", grouped[:MOST_REPAIRS]
    )
