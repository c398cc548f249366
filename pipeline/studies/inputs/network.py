"""The study tables of the network."""

from pipeline.declarations import TableSpec, number, text
from pipeline.studies.inputs.columns import ENDS, SOURCE

SPECS = (
    TableSpec("lines", "Transmission lines.", ("line",), (
        text("line", "Identifier", True),
        *ENDS,
        number("capacity_mw", "Limit in either direction; blank for none", least=0),
        number("reactance", "Per unit on 100 MVA; blank for relative_resistance, or else 1"),
        number("relative_resistance", "Scaled by the `peak` and `annual` loss methods", least=0),
        number("loss_coefficient_per_mw", "Loss is this times flow squared, for `given`", least=0),
        number("phase_shift_deg", "Delays the angle at from_node"),
        number("min_angle_deg", "Least angle of from_node over to_node"),
        number("max_angle_deg", "Greatest angle of from_node over to_node"),
        number("published_flow_mw", "A known flow, for `fit`"),
    )),
    TableSpec("boundaries", "Limits on signed sums of line flows.", ("boundary",), (
        text("boundary", "Identifier", True),
        text("lines", "Lines, parted by spaces or semicolons; a minus sign reverses one", True),
        number("capacity_mw", "Limit; blank for none", least=0),
        number("summer_capacity_mw", "Limit in summer, if it differs", least=0),
        number("reverse_capacity_mw", "Limit on negative flow, if it differs", least=0),
        text("profile", "A profile of the forward limit in MW, by period"),
        text("observed_as", "For the back-test: its metered flow, such as `scottish_transfer_mw`"),
        text("constraint_groups", "`outturn`: NESO's names for it; they make `limit_mw:BOUNDARY`"),
        SOURCE,
    )),
)  # fmt: skip
