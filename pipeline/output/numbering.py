"""The numbers that stand for results and names in the packed tables."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import groupby

import numpy as np
import pyarrow as pa

from pipeline.output.database import Connection
from pipeline.output.packing import Packed
from pipeline.output.schema.stored import LABELS

Batches = Iterator[pa.RecordBatch]


class Numbering:
    """Adds to `_results` and `_names` whatever they lack. Names are numbered in the order given,
    so that consecutive scenarios have consecutive numbers, which take no room."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._numbers = cache(self._look_up)  # each of a result's tables has the same scenarios

    def numbered(self, packed: Packed) -> Batches:
        """The rows as they are stored. Reading them makes no further use of the connection."""
        result = self._result(tuple(packed.labels[label] for label in LABELS))
        numbers = {key: self._numbers(tuple(names)) for key, names in packed.names.items()}

        def renumbered(batch: pa.RecordBatch) -> pa.RecordBatch:
            columns = dict(zip(batch.schema.names, batch.columns, strict=True))
            columns |= {key: number[batch[key].to_numpy()] for key, number in numbers.items()}
            return pa.record_batch({**columns, "result": np.full(len(batch), result, np.int32)})

        return map(renumbered, packed.batches)

    @cached_property
    def _names(self) -> dict[str, int]:
        return dict(self.connection.execute("SELECT name, number FROM _names").fetchall())

    @cached_property
    def _results(self) -> dict[tuple[str, ...], int]:
        found = self.connection.execute(f"SELECT {', '.join(LABELS)}, result FROM _results")
        return {row[:-1]: row[-1] for row in found.fetchall()}

    def _look_up(self, names: Sequence[str]) -> np.ndarray:
        if new := [name for name in names if name not in self._names]:
            first = max(self._names.values(), default=0) + 1
            numbers = range(first, first + len(new))
            self._names.update(zip(new, numbers, strict=True))
            insert(self.connection, "_names", pa.table({"number": numbers, "name": new}))
        return np.array([self._names[name] for name in names], np.int32)

    def _result(self, labels: tuple[str, ...]) -> int:
        if labels not in self._results:
            self._results[labels] = number = max(self._results.values(), default=0) + 1
            self.connection.execute(
                "INSERT INTO _results VALUES (?, ?, ?, ?, ?)", [number, *labels]
            )
        return self._results[labels]


def insert(connection: Connection, table: str, rows: pa.Table | Batches) -> None:
    """By column name, so that rows from an earlier release get nulls in the newer columns."""
    for source in [rows] if isinstance(rows, pa.Table) else _readers(rows):
        connection.register("_incoming", source)
        connection.execute(f"INSERT INTO {table} BY NAME FROM _incoming")
        connection.unregister("_incoming")


def _readers(batches: Batches) -> Iterator[pa.RecordBatchReader]:
    for schema, alike in groupby(batches, lambda batch: batch.schema):
        yield pa.RecordBatchReader.from_batches(schema, alike)
