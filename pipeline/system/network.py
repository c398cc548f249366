"""A case's lines and boundaries as a network, with its limits in each period."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.market.network import BASE_MVA, Network
from pipeline.series.periods import profile_names
from pipeline.studies.profile_values import in_mw
from pipeline.studies.study import Case
from pipeline.studies.topology import flagged, signed_lines


def lossless_network(case: Case) -> Network:
    nodes, lines, boundaries = pd.Index(case["nodes"].node), case["lines"], case["boundaries"]
    position = {line: k for k, line in enumerate(lines.line)}
    signs = np.zeros((len(boundaries), len(lines)))
    for row, text in enumerate(boundaries.lines):
        for line, sign in signed_lines(text):
            signs[row, position[line]] += sign
    resistance = lines.relative_resistance.where(lines.relative_resistance > 0)
    reactance = lines.reactance.fillna(resistance).fillna(1.0).to_numpy()
    shift_mw = -BASE_MVA * np.radians(lines.phase_shift_deg.fillna(0.0).to_numpy())
    controllable = flagged(lines.controllable).to_numpy()
    reactance = np.where(controllable, np.nan, reactance)
    return Network(
        nodes=tuple(nodes),
        lines=tuple(lines.line),
        from_node=nodes.get_indexer(lines.from_node),
        to_node=nodes.get_indexer(lines.to_node),
        reactance=reactance,
        shift_mw=np.where(controllable, 0.0, shift_mw / reactance),
        loss_coefficient_per_mw=np.zeros(len(lines)),
        swing=nodes.get_loc(case.settings.network.swing_node or nodes[0]),
        boundaries=tuple(boundaries.boundary),
        boundary_signs=signs,
    )


def limits_mw(case: Case, network: Network, periods: pd.DataFrame) -> tuple[Floats, Floats]:
    """Period x (lines, then boundaries) lower and upper limits."""
    table, scale = case.tables["boundaries"], case.settings.network.rating_scale
    boundaries, summer = table.rows, (periods.season == "summer").to_numpy()[:, None]
    table.refuse_unknown("profile", profile_names(periods), "profile")
    in_summer_mw = boundaries.summer_capacity_mw.fillna(boundaries.capacity_mw)
    stated_mw = np.where(summer, in_summer_mw.to_numpy(), boundaries.capacity_mw.to_numpy())
    reverse_mw = boundaries.reverse_capacity_mw.to_numpy()
    reverse_mw = np.where(np.isnan(reverse_mw), stated_mw, reverse_mw)
    forward_mw = stated_mw.copy()
    for column, profile in enumerate(boundaries.profile):
        if pd.notna(profile):
            forward_mw[:, column] = case.settings.network.usable_limit_share * in_mw(
                case, profile, periods[profile].to_numpy(), stated_mw[:, column]
            )

    def joined(line_mw: Floats, boundary_mw: Floats, unlimited: float) -> Floats:
        boundary_mw = np.where(np.isnan(boundary_mw), unlimited, scale * boundary_mw)
        return np.hstack([line_mw[summer[:, 0].astype(int)], boundary_mw])

    lower_mw, upper_mw = _line_limits_mw(case, network)
    return joined(lower_mw, -reverse_mw, -np.inf), joined(upper_mw, forward_mw, np.inf)


def _ratings_mw(lines: pd.DataFrame) -> Floats:
    """(Winter, summer) x line; NaN for no limit."""
    return np.array([lines.capacity_mw, lines.summer_capacity_mw.fillna(lines.capacity_mw)], float)


def _line_limits_mw(case: Case, network: Network) -> tuple[Floats, Floats]:
    """(Winter, summer) x line: the tightest of the rating, the flow range and the angle range."""
    lines, scale = case["lines"], case.settings.network.rating_scale
    rating_mw = scale * _ratings_mw(lines)
    angles = np.radians([lines.min_angle_deg.fillna(-np.inf), lines.max_angle_deg.fillna(np.inf)])
    least_mw, most_mw = np.sort(BASE_MVA * angles / network.reactance + network.shift_mw, axis=0)
    least_mw = np.fmax(np.fmax(least_mw, scale * lines.min_flow_mw.to_numpy()), -np.inf)
    most_mw = np.fmin(np.fmin(most_mw, scale * lines.max_flow_mw.to_numpy()), np.inf)
    return np.fmax(-rating_mw, least_mw), np.fmin(rating_mw, most_mw)


def post_fault_limits_mw(case: Case) -> Floats:
    """(Winter, summer) x line: the limit in either direction after a fault on another line."""
    lines, settings = case["lines"], case.settings.network
    stated = lines.post_fault_capacity_mw
    stated_mw = np.array([stated, lines.summer_post_fault_capacity_mw.fillna(stated)], float)
    scaled_mw = settings.post_fault_scale * _ratings_mw(lines)
    limit_mw = settings.rating_scale * np.where(np.isnan(stated_mw), scaled_mw, stated_mw)
    unlimited = np.isnan(limit_mw) | flagged(lines.unlimited_post_fault).to_numpy()
    return np.where(unlimited, np.inf, limit_mw)
