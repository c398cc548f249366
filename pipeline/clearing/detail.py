"""What is stored of a large network's year: every price, but only the flows that matter."""

import tempfile
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np

from model.arrays import Flags
from model.market.network import Network
from pipeline.reading.issues import note
from pipeline.studies.study import Case

MOST_FLOW_ROWS = 5_000_000  # as the setting `network.detail` says


def is_compact(case: Case, network: Network, periods: int) -> bool:
    detail = case.settings.network.detail
    if detail == "auto":
        return periods * len(network.lines) > MOST_FLOW_ROWS and not case.long_run
    return detail == "compact" and not case.long_run


def note_compact() -> None:
    note(
        "network.detail",
        "dropped",
        "flows are stored only for controllable lines and lines that ever reach a limit, and "
        "consumption only for nodes with demand. The accounts cover every line and node. To store "
        "it all, add --set network.detail=full",
    )


class KeptFlows:
    """Holds each part of a year's flows on disk, until it is known which lines ever bind."""

    def __init__(self, network: Network) -> None:
        self.network, self.kept = network, network.controllable
        self._parts: list[tuple[np.ndarray, dict[str, Flags]]] = []

    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, scenarios: np.ndarray, columns: Mapping[str, np.ndarray], bound: Flags) -> None:
        """`columns` and `bound` are scenario x line."""
        self.kept = self.kept | bound.any(axis=0)
        held = {name: np.asarray(values.any(axis=0)) for name, values in columns.items()}
        for name, values in columns.items():
            np.save(self._file, values[:, held[name]])
        self._parts.append((scenarios, held))

    def parts(self) -> Iterator[tuple[np.ndarray, list[str], dict[str, np.ndarray]]]:
        """Each part's scenarios, the lines that are kept, and their columns."""
        lines = [self.network.lines[k] for k in np.flatnonzero(self.kept)]
        self._file.seek(0)
        for scenarios, held in self._parts if lines else []:
            columns = {}
            for name, present in held.items():
                values = np.load(self._file)
                columns[name] = np.zeros((len(scenarios), len(lines)), values.dtype)
                columns[name][:, present[self.kept]] = values[:, self.kept[present]]
            yield scenarios, lines, columns
