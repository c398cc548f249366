"""Results made up for the tests of storage, which need no clearing."""

import uuid

import numpy as np
import pandas as pd

from pipeline.output import bundles
from pipeline.output.folder import FORMAT_VERSION
from pipeline.output.publish import publish
from pipeline.output.schema.stored import BY_SCENARIO, named_keys, value_columns
from pipeline.output.schema.tables import TABLES
from pipeline.output.wide import write_wide

SMALL, LARGE = (3, 2), (2_000, 8)  # scenarios and places


def made_up(table, shape, seed=0):
    """Scenarios, places, and columns of every size and sign, with zeros and nulls."""
    spec, random = BY_SCENARIO[table], np.random.default_rng(seed)
    shape = shape if len(named_keys(spec)) == 2 else (shape[0] * shape[1], 1)
    columns = {}
    for column in value_columns(spec):
        values = random.normal(size=shape) * 10.0 ** random.integers(-7, 9, shape)
        values[random.random(shape) < 0.3] = 0.0
        if not column.required:
            values[random.random(shape) < 0.1] = np.nan
        if column.kind in ("number", "flag"):
            columns[column.name] = values if column.kind == "number" else values > 0
    return [f"s{n}" for n in range(shape[0])], [f"it's {n}" for n in range(shape[1])], columns


def labels(study="a", design="nodal"):
    return {"study": study, "variant": "base", "resolution": "blocks", "design": design}


def blank_row(table, **values):
    return pd.DataFrame([dict.fromkeys(TABLES[table].names) | values])


def publish_made_up(out, study, fingerprint, designs, shape, tables=("dispatch",), **options):
    made, seed = [], options.pop("seed", 0)
    for design in designs:
        for table in {*tables, "optimality"}:
            made.append(out.work(study) / f"{table}.{uuid.uuid4().hex}.parquet")
            write_wide(made[-1], table, labels(study, design), *made_up(table, shape, seed))
    publish_files(out, study, fingerprint, made, **options)


def publish_files(out, study, fingerprint, made, keeps=()):
    row = blank_row("studies", fingerprint=fingerprint, format_version=FORMAT_VERSION)
    place = bundles.place_in_queue(out)
    bundles.make_bundle(place, study, fingerprint, made, [("studies", row)], keeps)
    publish(out)
