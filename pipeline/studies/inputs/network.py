"""The study tables of the network."""

from pipeline.declarations import Column, TableSpec, number, profile, text
from pipeline.declarations.conditions import OUTTURN, blank, setting_is
from pipeline.declarations.profiles import Takes
from pipeline.studies.inputs.columns import ENDS, SOURCE
from pipeline.studies.settings.network import SECURED

SPECS = (
    TableSpec("lines", "Transmission lines.", ("line",), (
        text("line", "Identifier", True),
        *ENDS,
        number("capacity_mw", "Limit in either direction; blank for none", least=0),
        number("reactance", "Per unit on 100 MVA; blank for relative_resistance, or else 1",
               when=setting_is("losses.method", "none", "given", "peak", "annual")),
        number("relative_resistance", "Scaled by the `peak` and `annual` loss methods", least=0,
               when=setting_is("losses.method", "peak", "annual") | blank("reactance")),
        number("loss_coefficient_per_mw", "Loss is this times flow squared, for `given`", least=0,
               when=setting_is("losses.method", "given")),
        number("phase_shift_deg", "Delays the angle at from_node"),
        number("min_angle_deg", "Least angle of from_node over to_node"),
        number("max_angle_deg", "Greatest angle of from_node over to_node"),
        number("published_flow_mw", "A known flow, for `fit`",
               when=setting_is("losses.method", "fit")),
        number("summer_capacity_mw", "Limit in summer, if it differs", least=0),
        number("post_fault_capacity_mw", "Limit after a fault elsewhere; blank for capacity times "
               "`network.post_fault_scale`", least=0, when=SECURED),
        number("summer_post_fault_capacity_mw", "That limit in summer, if it differs", least=0,
               when=SECURED),
        Column("unlimited_post_fault", "flag", "Has no limit after a fault", when=SECURED),
        Column("controllable", "flag", "A DC line: the market sets its flow; it has no reactance"),
        number("min_flow_mw", "Least flow from from_node, if that is above minus capacity"),
        number("max_flow_mw", "Greatest flow from from_node, if that is below capacity"),
    )),
    TableSpec("boundaries", "Limits on signed sums of line flows.", ("boundary",), (
        text("boundary", "Identifier", True),
        text("lines", "Parted by spaces or semicolons; `-L1` reverses, `0.5*L1` weights", True),
        number("capacity_mw", "Limit; blank for none", least=0),
        number("summer_capacity_mw", "Limit in summer, if it differs", least=0),
        number("reverse_capacity_mw", "Limit on negative flow, if it differs", least=0),
        profile("profile", "The forward limit by period", Takes("limit", "capacity_mw", (0.2, 3))),
        text("observed_as", "For the back-test: its metered flow, such as `scottish_transfer_mw`",
             when=OUTTURN),
        text("constraint_groups", "`outturn`: NESO's names for it; they make `limit_mw:BOUNDARY`",
             when=OUTTURN),
        SOURCE,
    )),
    TableSpec("dated_limits", "Limits for dates on which NESO's file has a long gap.",
              ("boundary", "first_day"), (
        text("boundary", "One that has `constraint_groups`", True),
        Column("first_day", "date", "From this day", True),
        Column("last_day", "date", "To this day", True),
        number("capacity_mw", "In place of the boundary's own for the season", True, least=0),
        SOURCE,
    ), when=OUTTURN),
    TableSpec("outages", "Faults to add to `network.security`, or to leave out.", ("outage",), (
        text("outage", "Identifier", True),
        text("lines", "Lost together, parted by spaces or semicolons; blank for the line so named"),
        Column("exclude", "flag", "Leave this outage out, and that of each of its lines alone"),
        SOURCE,
    ), when=SECURED),
)  # fmt: skip
