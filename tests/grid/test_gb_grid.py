"""`gb-grid` as a study, and the network that it builds from the publishers' real files."""

import numpy as np
import pytest

from model.errors import InputError
from pipeline.output.folder import OutputFolder
from pipeline.runs.order import STAGES
from pipeline.runs.records import job_from
from pipeline.runs.run import Run
from pipeline.studies.catalogue import copy_built_in
from pipeline.studies.load import load_study
from pipeline.studies.topology import signed_lines


def test_it_is_gb_but_for_the_network(tmp_path):
    copy_built_in("gb-grid", tmp_path / "copy")
    regions, grid, copy = (load_study(s) for s in ("gb", "gb-grid", str(tmp_path / "copy")))
    assert not grid.issues
    assert copy.base.fingerprint == grid.base.fingerprint
    assert set(regions.cases) < set(grid.cases)
    for section in ("outturn", "redispatch", "interconnectors", "support", "published"):
        assert getattr(grid.base.settings, section) == getattr(regions.base.settings, section)
    for name, table in regions.base.tables.items():
        assert grid.base[name].equals(table.rows)


@pytest.fixture(scope="module")
def built(data, tmp_path_factory, with_files_read):
    """An edited copy, as far as the network: the tables of the regions, then those of the grid."""
    folder = tmp_path_factory.mktemp("grid") / "mine"
    copy_built_in("gb-grid", folder)
    with (folder / "storage.csv").open("a", encoding="utf-8") as table:
        table.write("New store,NSCO,Flow battery,200,800,0.7\n")
    with (folder / "price_zones.csv").open("a", encoding="utf-8") as table:
        table.write("PEMB,Pembroke\n")
    (folder / "connections.csv").write_text("name,site\nNew store,BEAU\n", encoding="utf-8")
    (folder / "outages.csv").write_text("outage,lines\nHarker,HARK41:HUTT41\n", encoding="utf-8")
    options = {"study": str(folder), "year": "2024", "data": str(data)}
    options["set"] = ["lines.FLIB41:HUCS4-.capacity_mw=1000"]
    run = Run(job_from(options, with_files_read(folder.parent / "out")))
    last = STAGES.stages["transmission_grid"]
    for stage in (stage for stage in STAGES.needs(last) if stage in run.job.stages):
        run.make(stage)

    def tables():
        names = "nodes", "generators", "storage", "contracts", "lines", "boundaries", "price_zones"
        found = {name: run[f"supplied_{name}"] for name in names}
        return {
            n: t[t.variant.fillna("base") == "base"] if "variant" in t else t
            for n, t in found.items()
        }

    before = tables()
    run.make(last)
    return before, {name: rows.iloc[len(before[name]) :] for name, rows in tables().items()}


@pytest.mark.slow
def test_the_regions_totals_are_kept(built):
    regions, grid = built
    assert len(grid["nodes"]) > 400
    for table, size, by in (
        ("generators", "capacity_mw", "technology"),
        ("storage", "energy_mwh", "technology"),
    ):
        ours, theirs = (each[table].groupby(by)[size].sum() for each in (grid, regions))
        assert ours.to_dict() == pytest.approx(theirs.to_dict())
    shares = grid["nodes"].groupby("part_of").demand_share.sum()
    expected = regions["nodes"].set_index("node").demand_share
    assert shares.to_dict() == pytest.approx(expected.to_dict(), abs=1e-5)
    assert set(grid["contracts"].generator) <= set(grid["generators"].generator)


@pytest.mark.slow
def test_well_known_stations_are_at_their_substations(built):
    plant, stores = built[1]["generators"], built[1]["storage"].set_index("storage").node.str[:4]
    nuclear = plant.node[plant.technology == "Nuclear"].str[:4]
    assert set(nuclear) == {"HATL", "HEYS", "SIZE", "TORN"}
    assert list(stores[["Dinorwig", "Cruachan", "Foyers"]]) == ["DINO", "CRUA", "FOYE"]


@pytest.mark.slow
def test_b6_is_all_that_leaves_scotland(built):
    nodes, lines = built[1]["nodes"].set_index("node"), built[1]["lines"].set_index("line")
    scottish = 1 * (nodes.profile_region == "Scotland")
    leaving = lines.from_node.map(scottish) - lines.to_node.map(scottish)
    listed = dict(signed_lines(built[1]["boundaries"].set_index("boundary").lines["B6"]))
    assert listed == leaving[leaving != 0].to_dict()
    assert np.sum(lines.controllable[list(listed)]) == 1  # the Western Link


@pytest.mark.slow
def test_edits_reach_the_grid(built):
    grid = built[1]
    assert grid["storage"].set_index("storage").node["New store"].startswith("BEAU")
    assert grid["lines"].set_index("line").capacity_mw["FLIB41:HUCS4-"] == 1000
    zones = grid["price_zones"]
    assert set(zones.node[zones.price_zone == "Pembroke"].str[:4]) == {"PEMB"}


@pytest.mark.slow
def test_without_the_workbook_it_says_what_to_download(data, tmp_path):
    for name in ("neso/demanddata_2024.csv", "elexon/fuelhh_2024.csv", "ons/gas-sap.xlsx"):
        (tmp_path / name.partition("/")[2]).write_bytes((data / name).read_bytes())
    options = {"study": "gb-grid", "year": "2024", "data": str(tmp_path)}
    with pytest.raises(InputError, match=r"Download the workbook 'Appendix B'.*neso\.energy"):
        Run(job_from(options, OutputFolder.open(str(tmp_path / "out")))).through("source_files")
