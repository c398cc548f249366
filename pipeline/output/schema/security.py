"""The published tables of N-1 security."""

from pipeline.declarations import TableSpec, number, text
from pipeline.output.schema.keys import BY_RESULT, NODE, SCENARIO, table

OUTAGE = text("outage", "The line that is lost, or a row of the study's outages table", True)
LOADED = text("line", "The line that would then be at its post-fault limit", True)

TABLES: tuple[TableSpec, ...] = (
    table("post_fault_limits", "Post-fault limits that are reached, by scenario.",
        (*BY_RESULT, SCENARIO, OUTAGE, LOADED),
        number("flow_mw", "On the line after the outage; positive from from_node", True),
        number("limit_mw", "Its post-fault limit, in either direction", True),
        number("shadow_price_per_mwh", "The value of one more MW of that limit", True),
    ),
    table("post_fault_factors", "Shift factors of each post-fault limit that is ever priced.",
        (*BY_RESULT, OUTAGE, LOADED, NODE),
        number("shift_factor", "The line's flow after the outage, for each MW sent from this node "
               "to the swing node; nodes at which it is zero are left out", True),
    ),
)  # fmt: skip

VIEWS: tuple[tuple[TableSpec, str], ...] = (
    (
        table("post_fault_prices", "Which outage and which line set each nodal price.",
            (*BY_RESULT, SCENARIO, NODE, OUTAGE, LOADED),
            number("congestion_per_mwh", "What this limit adds to the price paid to generators"),
        ),
        """SELECT study, variant, resolution, design, scenario, node, outage, line,
            -sign(flow_mw) * shadow_price_per_mwh * shift_factor AS congestion_per_mwh
        FROM post_fault_limits
        JOIN post_fault_factors USING (study, variant, resolution, design, outage, line)
        WHERE shadow_price_per_mwh > 0 AND design IN ('nodal', 'nodal-generators')""",
    ),
)  # fmt: skip
