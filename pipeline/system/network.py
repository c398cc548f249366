"""A case's lines and boundaries as a network, with its limits in each period."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.market.network import BASE_MVA, Network
from pipeline.series.periods import profile_names
from pipeline.studies.study import Case
from pipeline.studies.topology import signed_lines


def lossless_network(case: Case) -> Network:
    nodes, lines, boundaries = pd.Index(case["nodes"].node), case["lines"], case["boundaries"]
    position = {line: k for k, line in enumerate(lines.line)}
    signs = np.zeros((len(boundaries), len(lines)))
    for row, text in enumerate(boundaries.lines):
        for line, sign in signed_lines(text):
            signs[row, position[line]] += sign
    resistance = lines.relative_resistance.where(lines.relative_resistance > 0)
    reactance = lines.reactance.fillna(resistance).fillna(1.0).to_numpy()
    return Network(
        nodes=tuple(nodes),
        lines=tuple(lines.line),
        from_node=nodes.get_indexer(lines.from_node),
        to_node=nodes.get_indexer(lines.to_node),
        reactance=reactance,
        shift_mw=-BASE_MVA * np.radians(lines.phase_shift_deg.fillna(0.0).to_numpy()) / reactance,
        loss_coefficient_per_mw=np.zeros(len(lines)),
        swing=nodes.get_loc(case.settings.network.swing_node or nodes[0]),
        boundaries=tuple(boundaries.boundary),
        boundary_signs=signs,
    )


def limits_mw(case: Case, network: Network, periods: pd.DataFrame) -> tuple[Floats, Floats]:
    """Period x (lines, then boundaries) lower and upper limits."""
    lines, table, scale = (
        case["lines"],
        case.tables["boundaries"],
        case.settings.network.rating_scale,
    )
    rating_mw = (scale * lines.capacity_mw).fillna(np.inf).to_numpy()
    angles = np.radians([lines.min_angle_deg.fillna(-np.inf), lines.max_angle_deg.fillna(np.inf)])
    by_angle_mw = np.sort(BASE_MVA * angles / network.reactance + network.shift_mw, axis=0)
    line_lower, line_upper = (
        np.maximum(-rating_mw, by_angle_mw[0]),
        np.minimum(rating_mw, by_angle_mw[1]),
    )

    boundaries, summer = table.rows, (periods.season == "summer").to_numpy()[:, None]
    table.refuse_unknown("profile", profile_names(periods), "profile")
    in_summer_mw = boundaries.summer_capacity_mw.fillna(boundaries.capacity_mw)
    stated_mw = np.where(summer, in_summer_mw.to_numpy(), boundaries.capacity_mw.to_numpy())
    reverse_mw = boundaries.reverse_capacity_mw.to_numpy()
    reverse_mw = np.where(np.isnan(reverse_mw), stated_mw, reverse_mw)
    forward_mw = stated_mw.copy()
    for column, profile in enumerate(boundaries.profile):
        if pd.notna(profile):
            forward_mw[:, column] = periods[profile]

    def joined(line_mw: Floats, boundary_mw: Floats, unlimited: float) -> Floats:
        boundary_mw = np.where(np.isnan(boundary_mw), unlimited, scale * boundary_mw)
        return np.hstack([np.tile(line_mw, (len(periods), 1)), boundary_mw])

    return joined(line_lower, -reverse_mw, -np.inf), joined(line_upper, forward_mw, np.inf)
