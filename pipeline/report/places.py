"""Where the map puts each node."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from pipeline.report.queries import StudyQueries, Table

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


def map_tables(study: StudyQueries) -> dict[str, Table]:
    """`nodes` with x and y, which are equal in scale; and `coast`, if they lie in Britain."""
    nodes = study.query("SELECT node, name, longitude, latitude FROM nodes WHERE study = $study")
    place = np.array([nodes.pop("longitude"), nodes.pop("latitude")], float).T
    known, coast = ~np.isnan(place).any(axis=1), COAST[:0]
    located = bool(known.mean() > 0.5)
    if located:  # the others are left off the map, which says so
        if ((place > COAST.min(axis=0) - 4) & (place < COAST.max(axis=0) + 4))[known].all():
            coast = COAST
        scale = [max(np.cos(np.radians(place[known, 1].mean())), 0.1), 1]
        place, coast = place * scale, coast * scale
    else:
        lines = study.query("SELECT from_node, to_node FROM lines WHERE study = $study")
        number = {node: n for n, node in enumerate(nodes["node"])}
        ends = [[number[node] for node in column] for column in lines.values()]
        place = _layout(len(number), np.array(ends, int).T)
    return {
        "nodes": nodes | {"x": place[:, 0].tolist(), "y": place[:, 1].tolist()},
        "map": {"located": [located]},
        "coast": {"x": coast[:, 0].tolist(), "y": coast[:, 1].tolist()},
    }


def _layout(count: int, ends: np.ndarray) -> np.ndarray:
    """Places that keep hop counts as distances, from a few landmark nodes (pivot scaling)."""
    if count < 7:
        turn = 2 * np.pi * np.arange(count) / count
        return np.column_stack([-np.cos(turn), np.sin(turn)]).round(9)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count)).tocsr()
    landmarks = np.unique(np.linspace(0, count - 1, 60).astype(int))
    hops = shortest_path(graph, directed=False, unweighted=True, indices=landmarks).T
    squared = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2  # islands lie just beyond
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    place = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    jitter = np.random.default_rng(0).normal(0, 0.04 * place.std(), place.shape)  # parts twins
    return place + jitter
