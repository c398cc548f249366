"""One result's rows of a by-scenario table, in the form that DuckDB 1.1 stores most compactly.

Its only codecs for integers are run lengths and bit-packing, the latter in groups of 2,048 rows
that all pay for the widest. So rows go place by place, and those with zeros in the same columns
go together. See schema/stored.py for the view that undoes this.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.declarations import TableSpec
from pipeline.output.schema.stored import (
    LABELS,
    MILLIONTHS,
    MONEY_BANDS,
    SUMS,
    is_money,
    named_keys,
    value_columns,
)
from pipeline.output.schema.tables import ARROW_TYPES

FEWEST_ROWS = 15_000  # a smaller result gains nothing by being packed
BATCH_ROWS = 150_000  # few enough to stay in the processor's cache
LARGEST = 1e12  # sums of a few such values, in millionths, fit in 64 bits


@dataclass(frozen=True)
class Packed:
    labels: Mapping[str, str]  # study, variant, resolution and design
    names: Mapping[str, Sequence[str]]  # by key column, the names that its codes stand for
    batches: Iterable[pa.RecordBatch]  # may be read only once


def fits(values: np.ndarray) -> bool:
    """NaN, which is null, fits; infinity does not."""
    if values.dtype.kind != "f" or not values.size:
        return True
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    return not (least < -LARGEST or most > LARGEST)


def pack_batch(
    spec: TableSpec, codes: Mapping[str, np.ndarray], values: Mapping[str, np.ndarray | pa.Array]
) -> pa.RecordBatch:
    """All arrays are flat and of one length. Those of numbers are NumPy's."""
    whole, nulls = {}, {}
    for name in (name for name in values if spec[name].kind == "number"):
        whole[name], missing = _integers(name, np.asarray(values[name], np.float64))
        if missing is not None:
            nulls[name] = missing
    stored = dict(whole)
    for name, parts in SUMS.get(spec.name, {}).items():
        stored[name] = whole[name] - sum(whole[part] for part in parts if part in whole)

    pattern = np.zeros(len(codes["scenario"]), np.uint16)
    for numbers in stored.values():
        pattern <<= 1
        pattern |= numbers != 0
    order = np.argsort(pattern, kind="stable")

    arrays = {key: pa.array(code[order], pa.int32()) for key, code in codes.items()}
    for name, column in values.items():
        if name in stored:
            numbers = stored[name][order] if stored[name].any() else stored[name]
            arrays[name] = pa.array(numbers, mask=nulls[name][order] if name in nulls else None)
        else:
            typed = pa.array(column, from_pandas=True).cast(ARROW_TYPES[spec[name].kind])
            arrays[name] = typed.take(order)
    return pa.record_batch(arrays)


def pack_rows(spec: TableSpec, rows: pa.Table) -> Packed | None:
    """Declared rows, packed; or None if they are few, of several results, or out of range."""
    if len(rows) < FEWEST_ROWS:
        return None
    labels = {label: pc.unique(rows[label]).to_pylist() for label in LABELS}
    values = {
        c.name: rows[c.name].to_numpy() if c.kind == "number" else rows[c.name].combine_chunks()
        for c in value_columns(spec)
        if c.name in rows.column_names
    }
    numbers = (column for column in values.values() if isinstance(column, np.ndarray))
    if any(len(found) != 1 for found in labels.values()) or not all(map(fits, numbers)):
        return None
    keys = {key: pc.dictionary_encode(rows[key]).combine_chunks() for key in named_keys(spec)}
    codes = {key: column.indices.to_numpy() for key, column in keys.items()}
    by_place = np.lexsort(list(codes.values()))
    batches = (
        pack_batch(
            spec,
            {key: code[some] for key, code in codes.items()},
            {name: column.take(some) for name, column in values.items()},
        )
        for some in np.array_split(by_place, 1 + len(rows) // BATCH_ROWS)
    )
    names = {key: column.dictionary.to_pylist() for key, column in keys.items()}
    return Packed({label: found[0] for label, found in labels.items()}, names, batches)


def unpack(spec: TableSpec, packed: Packed) -> pa.Table:
    """The declared rows, scenario by scenario."""
    rows = pa.Table.from_batches(list(packed.batches))
    rows = rows.sort_by([(key, "ascending") for key in packed.names])
    columns = dict(zip(rows.column_names, rows.columns, strict=True))
    for name, parts in SUMS.get(spec.name, {}).items():
        for part in (part for part in parts if part in columns):
            columns[name] = pc.add(columns[name], columns[part].fill_null(0))
    for column in value_columns(spec):
        if column.name not in columns:
            columns[column.name] = pa.nulls(len(rows), ARROW_TYPES[column.kind])
        elif column.kind == "number":
            codes = columns[column.name].to_numpy()
            numbers = _money(codes) if is_money(column.name) else codes / MILLIONTHS
            columns[column.name] = pa.array(numbers, from_pandas=True)
    columns |= {label: pa.repeat(value, len(rows)) for label, value in packed.labels.items()}
    columns |= {key: pa.array(names).take(rows[key]) for key, names in packed.names.items()}
    return pa.table({name: columns[name] for name in spec.names})


def _integers(name: str, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Their codes, and which are null if any are."""
    if not numbers.any():
        return np.zeros(len(numbers), np.int64), None
    if is_money(name):  # the code is concave in the size, so it is the least of its lines
        size = np.abs(numbers)
        codes, line = np.full_like(size, np.inf), np.empty_like(size)
        for _, offset, scale in MONEY_BANDS:
            np.minimum(codes, np.add(np.multiply(size, scale, line), offset, line), out=codes)
        np.copysign(codes, numbers, out=codes)
    else:
        codes = numbers * MILLIONTHS
    missing = np.isnan(codes)
    codes[missing] = 0.0
    return np.rint(codes, out=codes).astype(np.int64), missing if missing.any() else None


def _money(codes: np.ndarray) -> np.ndarray:
    sizes = [(np.abs(codes) - offset) / scale for _, offset, scale in MONEY_BANDS]
    return np.sign(codes) * np.maximum.reduce(sizes)
