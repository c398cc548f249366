"""The published tables of the back-test."""

from pipeline.declarations import Column, number, text
from pipeline.storage.schema.keys import BY_RESULT, table

TABLES = (
    table("backtest", "The `national` design against what happened.",
        (*BY_RESULT, text("quantity", "What is compared", True),
         text("statistic", "`mean`, `total`, `mean_absolute_error` or `daily_correlation`", True)),
        text("unit", "Of the three values"),
        number("model", "The model's value, or its score against the outturn"),
        number("observed", "The outturn; null for a score, or if there is none"),
        number("baseline", "A naive forecast's value or score"),
        text("baseline_method", "What that forecast is"),
    ),
    table("backtest_days", "The `national` design's daily mean price, beside the market index.",
        (*BY_RESULT, Column("day", "date", "The settlement date", True)),
        number("model_per_mwh", "Paid for scheduled output"),
        number("observed_per_mwh", "The volume-weighted market index"),
    ),
)  # fmt: skip
