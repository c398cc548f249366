"""Results come back from the database as they went in, however they are stored."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from pipeline.export.tables import Selection, _tables
from pipeline.output import bundles, layout, rewriting
from pipeline.output.contents import forget
from pipeline.output.database import reading
from pipeline.output.folder import OutputFolder
from pipeline.output.publish import results_held
from pipeline.output.schema.stored import BY_SCENARIO, named_keys
from pipeline.output.wide import is_packed, read_table, write_wide
from tests.support.commands import query
from tests.support.old_duckdb import ask_old_duckdb
from tests.support.stored import LARGE, SMALL, labels, made_up, publish_files, publish_made_up

pytestmark = pytest.mark.slow
COUNTS = "SELECT study, design, count(*) FROM dispatch GROUP BY ALL ORDER BY ALL"


@pytest.fixture
def out(tmp_path):
    return OutputFolder.open(tmp_path / "it's [out]")


@pytest.fixture(scope="module")
def every_table(tmp_path_factory):
    """A small and a large result in each table by scenario: the folder, and what was written."""
    out, written = OutputFolder.open(tmp_path_factory.mktemp("stored")), {}
    for table in BY_SCENARIO:
        for design, shape in (("small", SMALL), ("large", LARGE)):
            path, given = out.work("a") / f"{table}.{design}", made_up(table, shape)
            write_wide(path, table, labels(design=design), *given)
            assert is_packed(path) == (design == "large")
            written[path] = table, design, *given
    publish_files(out, "a", "1", written)
    return out, written


def test_every_value_comes_back_within_a_millionth(every_table):
    out, written = every_table
    with duckdb.connect(str(out.database), read_only=True) as database:
        for path, (table, design, scenarios, places, columns) in written.items():
            keys = list(named_keys(BY_SCENARIO[table]))
            order = pd.MultiIndex.from_product([scenarios, places], names=["scenario", "place"])
            order = order if len(keys) == 2 else scenarios
            stored = database.execute(f"FROM {table} WHERE design = ?", [design]).df()
            for rows in (stored, read_table(path)):
                assert list(rows) == BY_SCENARIO[table].names
                assert len(rows) == len(order)
                rows = rows.set_index(keys).reindex(order)
                for name, values in columns.items():
                    wanted, found = values.ravel().astype(float), rows[name].to_numpy(float)
                    size = np.fmax(np.abs(wanted), 1) if name.endswith("_per_hour") else 1
                    np.testing.assert_allclose(found / size, wanted / size, 0, 6e-7, err_msg=name)


def test_duckdb_1_1_reads_every_table_view_and_comment(every_table):
    out, _ = every_table
    names = [relation.name for relation in layout.relations()]
    comments = [
        f"SELECT comment FROM duckdb_{kind}() WHERE NOT internal ORDER BY 1"
        for kind in ("tables", "views", "columns")
    ]
    totals = "SELECT max(revenue_per_hour), min(output_mw), count(cost_per_hour) FROM dispatch"
    every_column = [f"SELECT count(COLUMNS(*)) FROM {name}" for name in names]
    queries = [*every_column, *comments, totals]
    with duckdb.connect(str(out.database), read_only=True) as database:
        wanted = [list(map(list, database.execute(sql).fetchall())) for sql in queries]
    assert ask_old_duckdb(out.database, queries, alias="other") == wanted


def test_round_figures_stay_round_and_infinity_stays_infinite(tmp_path):
    scenarios, places, columns = made_up("dispatch", LARGE)
    figures = [37.5, -0.1, 9.999999, 10, 100, 1234.5, 10_000, -98_765_432.1]
    columns["output_mw"][0] = columns["cost_per_hour"][0] = figures
    write_wide(tmp_path / "dispatch.1", "dispatch", labels(), scenarios, places, columns)
    rows = read_table(tmp_path / "dispatch.1")[: len(figures)]
    assert list(rows.output_mw) == list(rows.cost_per_hour) == figures
    columns["cost_per_hour"][0, :2] = np.inf, 1e15
    write_wide(tmp_path / "dispatch.2", "dispatch", labels(), scenarios, places, columns)
    assert list(read_table(tmp_path / "dispatch.2").cost_per_hour[:2]) == [np.inf, 1e15]


def test_arrays_that_misfit_the_declaration_are_refused(tmp_path):
    ones = np.ones((1, 2))
    for places, columns, message in (
        ("xy", {"output_mw": ones, "outptu_mw": ones}, "columns differ"),
        ("xy", {"output_mw": ones.T}, "shape"),
        ("xy", {"output_mw": ones * np.nan}, "nulls"),
        ("xx", {"output_mw": ones}, "two rows"),
    ):
        with pytest.raises(ValueError, match=message):
            write_wide(tmp_path / "dispatch.1", "dispatch", labels(), ["s"], places, columns)


def test_only_the_results_that_a_bundle_keeps_outlive_new_inputs(out, caplog):
    publish_made_up(out, "a", "1", ["nodal", "zonal", "national"], LARGE)
    keeps = [("base", "blocks", design) for design in ("nodal", "zonal", "uniform")]
    publish_made_up(out, "a", "2", ["zonal"], SMALL, keeps=keeps)
    assert query(COUNTS, out.root) == [("a", "nodal", 16_000), ("a", "zonal", 6)]
    assert results_held(out, "a") == set(keeps[:2])
    assert "uniform have gone" in caplog.text


def test_a_bundle_cut_short_does_not_hold_up_later_ones(out, caplog):
    path = out.work("a") / "dispatch.1"
    write_wide(path, "dispatch", labels(), *made_up("dispatch", LARGE))
    bundles.make_bundle(place := bundles.place_in_queue(out), "a", "1", [path], [])
    bundles.tables(place)[0].write_bytes(path.read_bytes()[:1000])
    publish_made_up(out, "b", "1", ["nodal"], SMALL)
    assert query(COUNTS, out.root) == [("b", "nodal", 6)]
    assert "power cut" in caplog.text


def test_packed_rows_are_exported_in_order(every_table):
    with reading(every_table[0]) as database:
        exported = {name: rows.read_all() for name, rows in _tables(database, Selection())}
    rows = exported["dispatch"].to_pandas().query("design == 'large'")
    keys = list(zip(rows.scenario, rows.generator, strict=True))
    assert len(keys) == 16_000
    assert keys == sorted(keys)


def test_replaced_results_do_not_grow_the_file_and_forgotten_ones_shrink_it(out, monkeypatch):
    monkeypatch.setattr(rewriting, "FREE_BYTES_WORTH_RECLAIMING", 1e6)
    publish_made_up(out, "b", "1", ["nodal"], SMALL)
    sizes = []
    for run in range(4):
        publish_made_up(out, "a", str(run), ["nodal"], (2_000, 130), seed=run)
        sizes.append(out.database.stat().st_size)
    assert sizes[-1] < 1.15 * max(sizes[:2])
    assert forget(out, "a") == ["a"]
    assert out.database.stat().st_size < sizes[0] / 2
    assert query(COUNTS, out.root) == [("b", "nodal", 6)]
    assert query("FROM _names", out.root) == []
