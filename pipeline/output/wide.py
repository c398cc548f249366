"""Files of by-scenario tables, written straight from scenario x place arrays.

A small result is Parquet, as declared. A large one is already packed for the database, and is an
Arrow file, which is several times quicker to write. They are told apart by their first bytes.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.declarations import TableSpec
from pipeline.output.packing import BATCH_ROWS, FEWEST_ROWS, Packed, fits, pack_batch, unpack
from pipeline.output.schema.stored import BY_SCENARIO, LABELS, named_keys, value_columns
from pipeline.output.schema.tables import ARROW_TYPES, TABLES

ARROW_MAGIC, PARQUET_MAGIC = b"ARROW1", b"PAR1"
DECIMALS = 6  # of prices and MW; the solvers' noise is smaller, and 37.5 should read as 37.5


def write_wide(
    path: Path,
    table: str,
    labels: Mapping[str, str],
    scenarios: Sequence[str] | np.ndarray,
    places: Sequence[str] | None,
    columns: Mapping[str, np.ndarray],
) -> int:
    """Write one result's rows of a declared table, and say how many there are.

    `labels` has study, variant, resolution and design. For a table with no place, `places` is
    ignored and each array has a value for each scenario. NaN is null, and so is an optional
    column that is left out. A misfit is a fault in Cheviot, not in the input.
    """
    spec = BY_SCENARIO[table]
    given = (scenarios, () if places is None else places)
    names = {key: list(map(str, some)) for key, some in zip(named_keys(spec), given, strict=False)}
    labels = {label: labels[label] for label in LABELS}
    arrays = _checked(spec, names, columns)
    count = int(np.prod([len(some) for some in names.values()]))
    path.parent.mkdir(parents=True, exist_ok=True)
    if count >= FEWEST_ROWS and all(map(fits, arrays.values())):
        _write_packed(path, Packed(labels, names, _batches(spec, arrays)))
    else:
        with path.open("wb") as target:
            pq.write_table(_long(spec, labels, names, arrays), target)
    return count


def read_table(path: Path) -> pd.DataFrame:
    """Any table's file, as the declared rows."""
    rows = read_file(path)
    if isinstance(rows, Packed):
        rows = unpack(TABLES[table_of(path)], rows)
    return decoded(rows).to_pandas(date_as_object=False, use_threads=False)


def decoded(rows: pa.Table) -> pa.Table:
    """With each dictionary's values in place of their codes."""
    for place, field in enumerate(rows.schema):
        if pa.types.is_dictionary(field.type):
            rows = rows.set_column(place, field.name, rows[place].cast(field.type.value_type))
    return rows


def read_file(path: Path) -> pa.Table | Packed:
    """Not by DuckDB, which would read [ or * in a folder's name as a pattern."""
    if not is_packed(path):
        return read_parquet(path)
    with path.open("rb") as source:
        about = json.loads(pa.ipc.open_file(source).schema.metadata[b"cheviot"])
    return Packed(about["labels"], about["names"], _read_batches(path))


def read_parquet(path: Path, columns: list[str] | None = None) -> pa.Table:
    """From memory and on one thread, since most are so small that anything more costs time."""
    source = pq.ParquetFile(pa.BufferReader(path.read_bytes()), pre_buffer=False)
    return source.read(columns, use_threads=False)


def is_packed(path: Path) -> bool:
    with path.open("rb") as source:
        return source.read(len(ARROW_MAGIC)) == ARROW_MAGIC


def is_complete(path: Path) -> bool:
    """Both formats end as they begin."""
    with path.open("rb") as source:
        source.seek(max(path.stat().st_size - len(ARROW_MAGIC), 0))
        return source.read().endswith((ARROW_MAGIC, PARQUET_MAGIC))


def table_of(path: Path) -> str:
    return path.name.partition(".")[0]


def _checked(
    spec: TableSpec, names: Mapping[str, list[str]], columns: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Each column as a scenario x place array, with one place if the table has none."""
    declared = {column.name: column for column in value_columns(spec)}
    required = {name for name, column in declared.items() if column.required}
    if misfits := (set(columns) - set(declared)) | (required - set(columns)):
        raise ValueError(f"{spec.name}: columns differ: {misfits}")
    if any(len(set(some)) < len(some) for some in names.values()):
        raise ValueError(f"{spec.name}: two rows have the same {spec.keys}")
    shape, arrays = (*map(len, names.values()), 1)[:2], {}
    for name, values in columns.items():
        array = np.asarray(values, float if declared[name].kind == "number" else None)
        if array.shape not in (shape, shape[: len(names)]):
            raise ValueError(f"{spec.name}: {name} has shape {array.shape}, not {shape}")
        if name in required and pd.isna(array).any():
            raise ValueError(f"{spec.name}: {name} has nulls")
        arrays[name] = array.reshape(shape)
    return arrays


def _long(
    spec: TableSpec,
    labels: Mapping[str, str],
    names: Mapping[str, list[str]],
    arrays: Mapping[str, np.ndarray],
) -> pa.Table:
    codes = np.indices([len(some) for some in names.values()]).reshape(len(names), -1)
    count = codes.shape[1]
    columns = {label: pa.repeat(value, count) for label, value in labels.items()}
    for (key, some), code in zip(names.items(), codes, strict=True):
        columns[key] = pa.array(some, pa.string()).take(code)
    for column in value_columns(spec):
        array, kind = arrays.get(column.name), ARROW_TYPES[column.kind]
        if array is None:
            columns[column.name] = pa.nulls(count, kind)
            continue
        if column.name.endswith(("_mw", "_mwh")):
            array = np.round(array, DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
        columns[column.name] = pa.array(array.ravel(), from_pandas=True).cast(kind)
    return pa.table({name: columns[name] for name in spec.names})


def _batches(spec: TableSpec, arrays: Mapping[str, np.ndarray]) -> Iterator[pa.RecordBatch]:
    scenarios, places = next(iter(arrays.values())).shape
    step = max(BATCH_ROWS // scenarios, 1)
    used = {name: array.dtype != float or array.any() for name, array in arrays.items()}
    for first in range(0, places, step):
        some = np.arange(first, min(first + step, places), dtype=np.int32)
        codes = np.tile(np.arange(scenarios, dtype=np.int32), len(some)), some.repeat(scenarios)
        zeros = np.zeros(len(some) * scenarios)
        values = {
            name: array[:, first : first + step].T.ravel() if used[name] else zeros
            for name, array in arrays.items()
        }
        yield pack_batch(spec, dict(zip(named_keys(spec), codes, strict=False)), values)


def _write_packed(path: Path, packed: Packed) -> None:
    batches = iter(packed.batches)
    first = next(batches)
    about = json.dumps({"labels": packed.labels, "names": packed.names})
    schema = first.schema.with_metadata({"cheviot": about})
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with path.open("wb") as target, pa.ipc.new_file(target, schema, options=options) as writer:
        writer.write(first)
        for batch in batches:
            writer.write(batch)


def _read_batches(path: Path) -> Iterator[pa.RecordBatch]:
    with path.open("rb") as source:
        reader = pa.ipc.open_file(source, options=pa.ipc.IpcReadOptions(use_threads=False))
        yield from map(reader.get_batch, range(reader.num_record_batches))
