"""Every published table, and the check that a frame fits its declaration."""

import pandas as pd
import pyarrow as pa

from pipeline.declarations import TableSpec
from pipeline.output.schema.inputs import INPUT_TABLES
from pipeline.output.schema.results import RESULT_TABLES

TABLES = {spec.name: spec for spec in (*INPUT_TABLES, *RESULT_TABLES)}
SQL_TYPES = {
    "text": "VARCHAR", "number": "DOUBLE", "integer": "INTEGER", "flag": "BOOLEAN",
    "date": "DATE", "time": "TIMESTAMP",
}  # fmt: skip
ARROW_TYPES = {
    "text": pa.string(), "number": pa.float64(), "integer": pa.int32(), "flag": pa.bool_(),
    "date": pa.date32(), "time": pa.timestamp("us"),
}  # fmt: skip


def conform(spec: TableSpec, frame: pd.DataFrame) -> pa.Table:
    """The frame in its declared types. A misfit is a fault in Cheviot, not in the input."""
    if set(frame.columns) != set(spec.names):
        raise ValueError(f"{spec.name}: columns differ: {set(frame.columns) ^ set(spec.names)}")
    if spec.keys and frame.duplicated(list(spec.keys)).any():
        raise ValueError(f"{spec.name}: two rows have the same {spec.keys}")
    arrays = []
    for column in spec.columns:
        values, wanted = pa.array(frame[column.name], from_pandas=True), ARROW_TYPES[column.kind]
        if column.required and values.null_count:
            raise ValueError(f"{spec.name}: {column.name} has nulls")
        if values.null_count == len(values):
            values = pa.nulls(len(values), wanted)
        arrays.append(values if pa.types.is_dictionary(values.type) else values.cast(wanted))
    return pa.table(arrays, names=spec.names)
