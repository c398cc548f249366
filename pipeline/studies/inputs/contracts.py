"""The study tables of support contracts."""

from pipeline.declarations import Column, TableSpec, number, text
from pipeline.declarations.conditions import cell_is
from pipeline.studies.inputs.columns import SOURCE

CFD, RO = cell_is("scheme", "cfd"), cell_is("scheme", "ro")
NODE_COLUMNS: tuple[Column, ...] = (
    text("region", "Nodes with the same region share a bill; blank for the node itself"),
)
SPECS: tuple[TableSpec, ...] = (
    TableSpec("contracts", "Support contracts. Terms that change take a row for each span of days.",
              ("contract", "first_day"), (
        text("contract", "Identifier", True),
        text("generator", "A row of the generators table, which may have several contracts", True),
        text("scheme", "`cfd`, a contract for difference, or `ro`, the Renewables Obligation",
             True, ("cfd", "ro")),
        number("capacity_mw", "The capacity covered, before derating; blank for all the generator",
               least=0),
        number("strike_per_mwh", "CfD: the strike price", least=0, usual=(5, 1000), when=CFD),
        text("reference", "CfD: `intermittent` (or blank), each period's own price, or `baseload`",
             choices=("intermittent", "baseload"), when=CFD),
        number("reference_price_per_mwh",
               "Baseload CfD: its reference; blank for the mean of the model's price on its days",
               when=CFD & cell_is("reference", "baseload")),
        text("negative_price_rule",
             "CfD: `always-paid` (or blank), as in round 1; `six-hours`, unpaid in runs of six or "
             "more hours of negative prices, as in rounds 2 and 3; or `any-hour`, as since",
             choices=("always-paid", "six-hours", "any-hour"), when=CFD),
        number("rocs_per_mwh", "RO: certificates earned for each MWh", least=0, usual=(0.1, 5),
               when=RO),
        number("roc_value", "RO: what one certificate is worth, in the study's money", least=0,
               usual=(10, 200), when=RO),
        Column("first_day", "date", "These terms hold from this day; blank for no start"),
        Column("last_day", "date", "To this day; blank for until the contract's next row, if any"),
        SOURCE,
    )),
)  # fmt: skip
