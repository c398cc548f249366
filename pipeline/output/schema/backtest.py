"""The published tables of the back-test."""

from pipeline.declarations import Column, number, text
from pipeline.output.schema.keys import BY_RESULT, table

TABLES = (
    table("backtest", "The `national` design against what happened.",
        (*BY_RESULT,
         text("quantity", "What is compared. `price` is set against the market index", True),
         text("statistic", "`mean`, `total`, `share`, `time_over_limit` or `negative_hours`; or "
              "a score, which blocks do not have: "
              "`mean_absolute_error`, `daily_correlation`, or `correlation` by half-hour", True)),
        text("unit", "Of the three values"),
        number("model", "The model's value, or its score against the outturn"),
        number("observed", "The outturn; null for a score, or if there is none"),
        number("baseline", "A simpler forecast's value or score"),
        text("baseline_method", "What that forecast is"),
        text("role", "`input` if the model was given it, and then it has no scores; `fitted` if "
             "parameters were fitted to some of these months; otherwise `predicted`"),
    ),
    table("backtest_days", "The `national` design's days, beside what was observed.",
        (*BY_RESULT, Column("day", "date", "The settlement date", True)),
        number("model_per_mwh", "Paid for scheduled output"),
        number("observed_per_mwh", "The volume-weighted market index"),
        number("day_ahead_per_mwh", "The day-ahead auction's price"),
        number("model_cost", "Of redispatch"),
        number("observed_cost", "NESO's cost of thermal constraints"),
        number("model_curtailed_mwh", "Of wind"),
        number("observed_volume_mwh", "All that NESO turned down for thermal constraints"),
    ),
)  # fmt: skip
