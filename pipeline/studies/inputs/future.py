"""The study tables that, with a pathway, make a future year."""

from pipeline.declarations import Column, TableSpec, number, text
from pipeline.studies.inputs.columns import SOURCE
from pipeline.studies.settings.future import FUTURE

SPECS = (
    TableSpec("future_projects", "Plant that is added, in this order, while the pathway has room.",
              ("project",), (
        text("project", "Its generator's name", True),
        text("technology", "One that the pathway has. Nuclear is listed whole, old and new", True),
        text("node", "Where it connects", True),
        number("capacity_mw", "Beyond what the generators table has of it", True, least=0),
        Column("first_year", "integer", "The first at whose end it runs; blank if it runs now"),
        Column("last_year", "integer", "The last at whose end it runs; blank for no end"),
        number("strike_per_mwh", "Of its CfD, in the money of `strike_year`; blank for none",
               least=0, usual=(5, 1000)),
        Column("strike_year", "integer", "Blank for `future.money_year`"),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_strikes", "The CfDs of new plant that is no listed project.",
              ("technology",), (
        text("technology", "New plant of a kind that is not listed has no contract", True),
        number("strike_per_mwh", "In the money of `strike_year`", True, least=0, usual=(5, 1000)),
        Column("strike_year", "integer", "Blank for `future.money_year`"),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_sites", "The nodes of sites in the TEC register that are no supply point.",
              ("site",), (
        text("site", "How its name begins. Of two that fit, the later wins", True),
        text("node", "Where it is", True),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_links", "The two ends of links in the interconnector register.",
              ("interconnector",), (
        text("interconnector", "How its name begins. One that is not listed is never built", True),
        text("node", "Where it lands", True),
        text("neighbour", "The market whose price it faces: one that a link has today", True),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_boundaries", "Boundaries' capabilities in the Ten Year Statement.",
              ("boundary", "edition", "year"), (
        text("boundary", "A row of the boundaries table", True),
        Column("edition", "integer", "Of the statement", True),
        Column("year", "integer", "It holds from this year until the next row's", True),
        number("capability_mw", "With every circuit in service", True, above=0),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_prices", "Gas and carbon prices, in a straight line between years.",
              ("case", "year"), (
        text("case", "As `future.prices` names it", True),
        Column("year", "integer", "The last holds for all later years", True),
        number("gas_per_mwh", "Gross calorific; money of `future.money_year`", True, above=0),
        number("carbon_per_t", "An allowance; Carbon Price Support is added while it lasts", True,
               least=0),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_published", "Others' results for `national`, for comparison only.",
              ("measure", "boundary", "variant", "pathway", "year", "source"), (
        text("measure", "A column of `summary`; or `scheduled_flow_p75_mw` or "
             "`scheduled_flow_p95_mw`, percentiles of a flow before redispatch", True),
        text("boundary", "For a flow: one that has `constraint_groups`"),
        text("variant", "Blank for `base`"),
        text("pathway", "Blank for any"),
        Column("year", "integer", "Compared only when this year is studied", True),
        number("value", "In the measure's own unit", True, unit_of_row=True),
        SOURCE,
    ), when=FUTURE),
    TableSpec("future_weather", "A sample of all the weather years, on which scales are found.",
              ("series", "slice"), (
        text("series", "Demand, its yearly peak, or a profile of wind or sun", True),
        Column("slice", "integer", "Of the sorted half-hours; all are of one size", True),
        number("value", "The slice's mean", True, least=0, unit_of_row=True),
        SOURCE,
    ), when=FUTURE),
)  # fmt: skip
