"""The study tables of support contracts."""

from pipeline.declarations import Column, TableSpec, number, text
from pipeline.declarations.conditions import cell_is
from pipeline.studies.inputs.columns import SOURCE
from pipeline.studies.settings.support import PUBLISHED

CFD, RO = cell_is("scheme", "cfd"), cell_is("scheme", "ro")
REFERENCES, RULES = ("intermittent", "baseload"), ("always-paid", "six-hours", "any-hour")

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
             choices=REFERENCES, when=CFD),
        number("reference_price_per_mwh",
               "Baseload CfD: its reference; blank for the mean of the model's price on its days",
               when=CFD & cell_is("reference", "baseload")),
        text("negative_price_rule",
             "CfD: `always-paid` (or blank), as in round 1; `six-hours`, unpaid in runs of six or "
             "more hours of negative prices, as in rounds 2 and 3; or `any-hour`, as since",
             choices=RULES, when=CFD),
        number("rocs_per_mwh", "RO: certificates earned for each MWh", least=0, usual=(0.1, 5),
               when=RO),
        number("roc_value", "RO: what one certificate is worth, in the study's money", least=0,
               usual=(10, 200), when=RO),
        Column("first_day", "date", "These terms hold from this day; blank for no start"),
        Column("last_day", "date", "To this day; blank for until the contract's next row, if any"),
        SOURCE,
    )),
    TableSpec("contracts_cfd", "Great Britain's CfD projects, for days that LCCC's files lack.",
              ("project", "first_day"), (
        text("project", "LCCC's name, without the phase", True),
        text("technology", "As in the generators table; `Onshore wind` may be embedded", True),
        text("connection", "For onshore wind", choices=("transmission", "distribution")),
        number("latitude", "Offshore wind goes to its row of the sites table", least=-90, most=90),
        number("longitude", "If blank, it goes where there is most room", least=-180, most=180),
        text("reference", "As in the contracts table", True, REFERENCES),
        text("negative_price_rule", "As in the contracts table", True, RULES),
        Column("started", "date", "When the contract began, if that was before its first row"),
        Column("first_day", "date", "These terms hold from this day, indexed each April", True),
        Column("last_day", "date", "The contract's last day, if it has ended"),
        Column("known_to", "date", "The last day published; later ones are warned of"),
        number("capacity_mw", "Of the phases that have started", True, above=0),
        number("strike_per_mwh", "Their mean", True, least=0, usual=(5, 1000)),
        number("reference_price_per_mwh", "Baseload: for the season in which first_day falls"),
    ), when=PUBLISHED),
    TableSpec("contracts_ro", "Great Britain's RO plant, for years that Ofgem's files lack.",
              ("technology", "area", "first_day"), (
        text("technology", "As in the generators table; `Onshore wind` may be embedded", True),
        text("area", "Where it is", True, ("scotland", "england-and-wales")),
        Column("first_day", "date", "The start of the scheme year", True),
        number("capacity_mw", "Accredited", True, least=0),
        number("rocs_per_mwh", "ROCs issued over generation", True, least=0, usual=(0.1, 5)),
        number("roc_value", "The worth of one to a supplier", True, least=0, usual=(10, 200)),
    ), when=PUBLISHED),
    TableSpec("contracts_ro_ends", "When Great Britain's RO support ends. If absent, that of `gb`.",
              ("technology", "area", "last_day"), (
        text("technology", "As in the contracts_ro table", True),
        text("area", "Where it is", True, ("scotland", "england-and-wales")),
        Column("last_day", "date", "Some stations' last day of support", True),
        number("share_left", "Of the accredited capacity, after that day", True, least=0, most=1),
    ), when=PUBLISHED),
)  # fmt: skip
