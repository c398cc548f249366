"""Lines, boundaries and corridors as PyPSA's components."""

import logging

import numpy as np
import pandas as pd

from model.arrays import Flags, Floats
from model.market.network import BASE_MVA, Network
from pipeline.export.pypsa_plant import Frames, static_or_series
from pipeline.system.candidates import corridors_of
from pipeline.system.markets import Setup

log = logging.getLogger("cheviot")


def branches(setup: Setup) -> Frames:
    """Buses are at 1 kV, so ohms are per unit on 1 MVA.

    A line in PyPSA has one limit for both directions, and there are no boundaries. A radial line
    that needs more becomes a link; any other such limit goes in a side file, with a warning.
    """
    market, network = setup.traded, setup.market.network
    count, names, ample_mw = len(network.lines), np.array(network.nodes), market.ample_mw.max()
    lower_mw, upper_mw = (
        np.clip(mw, -ample_mw, ample_mw) for mw in (market.lower_limit_mw, market.upper_limit_mw)
    )
    as_link, left = _fold_boundaries(network, lower_mw, upper_mw)
    unequal = np.any(~np.isclose(lower_mw, -upper_mw)[:, :count], axis=0)
    for k in np.flatnonzero(unequal & ~as_link).tolist():
        if _is_radial(network, k):
            as_link[k] = True
        else:
            left.append(k)

    widest_mw = np.maximum(upper_mw, -lower_mw)[:, :count]
    size_mw = widest_mw.max(axis=0).clip(1e-9)
    ends = pd.DataFrame(
        {"name": network.lines, "bus0": names[network.from_node], "bus1": names[network.to_node]}
    )
    lines = ends.assign(
        x=network.reactance / BASE_MVA, r=network.loss_coefficient_per_mw, s_nom=size_mw
    )
    shift_deg = setup.case["lines"].phase_shift_deg.fillna(0.0).to_numpy()
    shifters = lines.assign(x=lines.x * size_mw, r=lines.r * size_mw, phase_shift=shift_deg)
    rating = {"s_max_pu": widest_mw}
    limits = {"p_max_pu": upper_mw[:, :count], "p_min_pu": lower_mw[:, :count]}
    frames = _side_file(setup, left, lower_mw, upper_mw)
    for component, rows, chosen, values_mw in (
        ("lines", lines, ~as_link & (shift_deg == 0), rating),
        ("transformers", shifters, ~as_link & (shift_deg != 0), rating),
        ("links", ends.assign(p_nom=size_mw), as_link, limits),
    ):
        per_unit = {name: (mw / size_mw)[:, chosen] for name, mw in values_mw.items()}
        frames |= static_or_series(component, rows[chosen].reset_index(drop=True), per_unit)
    if setup.case.settings.network.security != "none":
        log.warning("N-1 security is not exported, so PyPSA will find a lower cost")
    return frames


def _is_radial(network: Network, line: int) -> bool:
    return bool(network.islands(np.arange(len(network.lines)) != line).max() > 0)


def _fold_boundaries(
    network: Network, lower_mw: Floats, upper_mw: Floats
) -> tuple[Flags, list[int]]:
    """Move each boundary of one radial or controllable line into that line's own limits.

    Gives the lines that must be links, and the limits that are left over.
    """
    as_link, left = network.controllable, []
    for limit, signs in enumerate(network.boundary_signs, len(network.lines)):
        [k, *others] = np.flatnonzero(signs).tolist()
        if others or not (as_link[k] or _is_radial(network, k)):
            left.append(limit)
            continue
        least_mw, most_mw = np.sort(
            np.array([lower_mw[:, limit], upper_mw[:, limit]]) / signs[k], axis=0
        )
        lower_mw[:, k] = np.maximum(lower_mw[:, k], least_mw)
        upper_mw[:, k] = np.minimum(upper_mw[:, k], most_mw)
        as_link[k] = True
    return as_link, left


def _side_file(setup: Setup, left: list[int], lower_mw: Floats, upper_mw: Floats) -> Frames:
    if not left:
        return {}
    log.warning(
        "PyPSA will not enforce the %d limits in boundaries.csv, so it may find a lower cost; "
        "add them as constraints",
        len(left),
    )
    network = setup.market.network
    names = np.array([*network.lines, *network.boundaries])
    lines = np.array([*network.lines, *setup.case["boundaries"].lines])
    static = pd.DataFrame({"name": names[left], "lines": lines[left]})
    limits = {"max_mw": upper_mw[:, left], "min_mw": lower_mw[:, left]}
    return static_or_series("boundaries", static, limits)


def corridors(setup: Setup, built: pd.Series) -> pd.DataFrame:
    rows, routes = setup.case["candidate_corridors"], corridors_of(setup.case)
    lines = built[rows.line].to_numpy()
    mw_per_rad = routes.mw_per_rad * np.where(lines > 0, lines, np.nan)
    frame = pd.DataFrame({"name": rows.line, "bus0": rows.from_node, "bus1": rows.to_node})
    r = routes.loss_mw_per_rad2 / routes.mw_per_rad / mw_per_rad
    return frame.assign(x=1 / mw_per_rad, r=r, s_nom=lines * routes.limit_mw)[lines > 0]
