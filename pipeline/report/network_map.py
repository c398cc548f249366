"""The network, coloured by price, with its flows and congested lines."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from pipeline.report.style import ALERT, FAINT, INK, SEQUENTIAL, canvas

MOST_LABELS = 30
CONGESTED_SHARE = 0.01  # of the hours
# A rough sketch of Great Britain's coast, as longitude and latitude, for orientation only.
COAST = np.array([
    -5.7, 50.05, -5.2, 50.0, -4.7, 50.3, -3.7, 50.2, -3.4, 50.6, -2.4, 50.55, -1.3, 50.75,
    0.25, 50.75, 1.0, 50.95, 1.4, 51.15, 1.4, 51.4, 0.7, 51.45, 1.3, 51.9, 1.75, 52.45, 1.6, 52.8,
    0.6, 53.0, 0.2, 52.85, 0.35, 53.2, 0.1, 53.6, -0.1, 54.1, -0.6, 54.5, -1.2, 54.65, -1.6, 55.5,
    -2.1, 55.9, -3.1, 56.0, -2.6, 56.3, -2.2, 56.9, -1.8, 57.5, -2.0, 57.7, -3.3, 57.7, -4.1, 57.55,
    -3.9, 57.95, -3.1, 58.4, -3.05, 58.65, -5.0, 58.6, -5.3, 58.0, -5.8, 57.8, -5.7, 57.1,
    -6.2, 56.7, -5.5, 56.4, -5.8, 55.3, -5.2, 55.9, -4.9, 55.9, -4.65, 55.5, -5.15, 54.95,
    -4.85, 54.65, -3.4, 54.95, -3.6, 54.5, -3.2, 54.1, -2.85, 54.1, -3.1, 53.4, -4.1, 53.25,
    -4.55, 53.4, -4.35, 53.05, -4.75, 52.8, -4.1, 52.9, -4.1, 52.35, -5.3, 51.9, -5.0, 51.6,
    -4.3, 51.7, -3.3, 51.4, -2.6, 51.6, -3.05, 51.2, -4.2, 51.2, -4.55, 50.8, -5.1, 50.4,
]).reshape(-1, 2)  # fmt: skip


def network_map(nodes: pd.DataFrame, lines: pd.DataFrame, hours: float, currency: str) -> Figure:
    """`nodes` has node, longitude, latitude and price; `lines` is `congestion_by_line`."""
    ends = np.column_stack(
        [pd.Index(nodes.node).get_indexer(lines[end]) for end in ("from_node", "to_node")]
    )
    place = nodes[["longitude", "latitude"]].to_numpy(float)
    located, few = not np.isnan(place).any(), len(nodes) <= MOST_LABELS
    figure, axes = canvas("", "", 6.4 if located else 3.0 if len(nodes) < 3 else 4.4)
    axes.set_axis_off()
    axes.margins(0.04 if located else 0.15)
    if located:
        axes.set_aspect(1 / max(np.cos(np.radians(place[:, 1].mean())), 0.1))
        if ((place > COAST.min(axis=0) - 2) & (place < COAST.max(axis=0) + 2)).all():
            axes.fill(*COAST.T, color="#EEEEEE", zorder=0)
    else:
        place = _layout(len(nodes), ends)
    _draw_flows(axes, place, ends, lines, hours, few)
    price = nodes.price.round(2)
    low, high = (
        (price.min(), price.max()) if price.nunique() > 1 else (price.min() - 1, price.min() + 1)
    )
    dots = axes.scatter(place[:, 0], place[:, 1], 190 if few else 10, price, cmap=SEQUENTIAL,
                        vmin=low, vmax=high, edgecolors=INK, lw=0.5 * few, zorder=3)  # fmt: skip
    for name, at in zip(nodes.node, place, strict=True) if few else []:
        backing = {"facecolor": "white", "alpha": 0.6, "pad": 0.5, "linewidth": 0}
        axes.annotate(name[:14], at, (8, 5), textcoords="offset points", size=9, bbox=backing)
    figure.colorbar(dots, label=f"Mean price ({currency}/MWh)", shrink=0.6)
    key = [Line2D([], [], color=colour, linewidth=3) for colour in (FAINT, ALERT)]
    labels = ["mean flow", f"full over {CONGESTED_SHARE:.0%} of the time"]
    figure.legend(key, labels, loc="outside lower center", ncols=2)
    return figure


def _draw_flows(
    axes: Axes, place: np.ndarray, ends: np.ndarray, lines: pd.DataFrame, hours: float, few: bool
) -> None:
    flow_mw = lines.mean_flow_mw.to_numpy(float)
    size = np.abs(flow_mw) / max(np.abs(flow_mw).max(initial=0.0), 1e-9)
    congested = lines.congested_hours.to_numpy(float) > CONGESTED_SHARE * hours
    colours = np.where(congested, ALERT, FAINT)
    widths = (0.8 + 4.5 * size) * (1.0 if few else 0.4) + congested * (not few)
    axes.add_collection(LineCollection(list(place[ends]), colors=list(colours), linewidths=widths))
    for (start, end), mw, colour, share in (
        zip(place[ends], flow_mw, colours, size, strict=True) if few else []
    ):
        if share > 0.01:
            middle, step = (start + end) / 2, 0.02 * np.sign(mw) * (end - start)
            head = {
                "arrowstyle": "-|>",
                "color": colour,
                "mutation_scale": 14 + 14 * share,
                "shrinkA": 0,
                "shrinkB": 0,
            }
            axes.annotate("", middle + 5 * step, middle + 4 * step, arrowprops=head)


def _layout(count: int, ends: np.ndarray) -> np.ndarray:
    """Places that keep hop counts as distances, from a few landmark nodes (pivot scaling)."""
    if count < 7:
        turn = 2 * np.pi * np.arange(count) / count
        return np.column_stack([-np.cos(turn), np.sin(turn)]).round(9)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count)).tocsr()
    landmarks = np.unique(np.linspace(0, count - 1, 60).astype(int))
    squared = shortest_path(graph, directed=False, unweighted=True, indices=landmarks).T ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    place = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    return place + np.random.default_rng(0).normal(
        0, 0.04 * place.std(), place.shape
    )  # parts twins
