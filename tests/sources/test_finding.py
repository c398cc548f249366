"""Finding files in a folder: what is recognised, what is parsed, and what is remembered."""

import io
import os
import random
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from model.errors import InputError
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.roles import as_demand
from pipeline.sources import library as libraries
from pipeline.sources import local_files
from pipeline.sources.dataset import Dataset, Publisher, Register
from pipeline.sources.find import find_sources
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.library import Library
from pipeline.sources.pinned import Files, Pinned
from pipeline.sources.reading import dataset_of, years_written
from pipeline.sources.wanted import Wanted
from tests.support.files import as_csv, neso_rows, save

LIMITS = "Constraint Group,Date_ Time GMT_BST,Limit_MW,Flow_MW\nSCOTEX,2017-01-01T00:00,{},1\n"


def day_of(year, seed=0):
    return neso_rows(f"{year}-01-15", f"{year}-01-16", seed)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(local_files, "SETTLED_NS", -(10**12))  # these files are all just written
    for year in (2016, 2017):
        save(tmp_path / "data" / f"{year}.csv", day_of(year))
    save(tmp_path / "data" / "limits.csv", LIMITS.format(4500))
    return tmp_path / "data"


@pytest.fixture
def parsed(monkeypatch):
    names, parse = [], libraries.parse
    monkeypatch.setattr(libraries, "parse", lambda *a: names.append(a[1].path.name) or parse(*a))
    return names


def find(library, folder, *datasets, **fields):
    """With a new library, as another command would have."""
    library = Library(library.out, library.datasets)
    wanted = Wanted(("demand", *datasets), data=str(folder), year=2017, **fields)
    return Files(library, find_sources(wanted, library))


def test_only_what_is_needed_is_parsed_and_a_repeat_opens_no_source(
    library, folder, parsed, monkeypatch
):
    first = find(library, folder)
    assert parsed == ["2017.csv"]
    for reader in ("_content", "Glimpse"):
        monkeypatch.setattr(local_files, reader, None)
    again = find(library, folder)
    assert again.pinned == first.pinned
    assert again.values("demand").demand_mw.dropna().tolist() == day_of(2017).ND.tolist()
    assert parsed == ["2017.csv"]


def test_an_edit_is_seen_even_with_its_size_and_time_kept(library, folder):
    before, state = find(library, folder, "neso-limits"), (folder / "limits.csv").stat()
    save(folder / "limits.csv", LIMITS.format(3500))
    if os.name != "nt":  # Windows keeps no time of change beside the one that is put back here
        os.utime(folder / "limits.csv", ns=(state.st_atime_ns, state.st_mtime_ns))
    after = find(library, folder, "neso-limits")
    assert after.values("neso-limits").max().tolist() == [3500]
    assert before.values("neso-limits").max().tolist() == [4500]
    assert after.digest("neso-limits") != before.digest("neso-limits")
    assert after.digest("demand") == before.digest("neso-demand")


def test_new_reading_code_parses_again(library, folder, parsed, monkeypatch):
    find(library, folder)
    monkeypatch.setattr(libraries, "code_fingerprint", lambda: "later")
    find(library, folder)
    assert parsed == ["2017.csv"] * 2
    code = Library(library.out, DATASETS).parsed.code
    assert all(f"-{code}-" in path.name for path in library.parsed.folder.iterdir())


def test_the_years_seen_at_a_glance_are_those_in_the_file(tmp_path):
    chance = random.Random(1)
    for style in ("%Y-%m-%d", "%d-%b-%Y", "%d-%b-%y", "%d/%m/%Y", "%d %B %Y", "%d/%m/%y"):
        years = chance.sample(range(2001, 2030), 3)
        rows = pd.concat(map(day_of, years)).sample(frac=1, random_state=0)
        rows["SETTLEMENT_DATE"] = pd.to_datetime(rows.SETTLEMENT_DATE).dt.strftime(style)
        text = "A title\n" + rows.to_csv(index=False, sep=chance.choice(",;\t"))
        glimpse = Glimpse(File.at(save(tmp_path / "a.csv", text)))
        expected = None if style == "%d/%m/%y" else sorted(years)
        assert years_written(glimpse, dataset_of(glimpse, DATASETS)) == expected


def test_a_damaged_file_is_passed_over_only_if_its_dataset_is_optional(library, folder, caplog):
    save(folder / "limits.csv", LIMITS.format("plenty"))
    save(folder / "cut.xlsx", b"PK\x03\x04 and no more")
    files = find(library, folder, "neso-limits")
    assert files.publications("neso-limits") == []
    assert [issue.source for issue in files.pinned.issues] == [
        str(folder / name) for name in ("cut.xlsx", "limits.csv")
    ]
    assert "plenty" in caplog.text
    with pytest.raises(InputError, match="Day Ahead Constraint Flows and Limits"):
        files.require("neso-limits")
    save(folder / "2017.csv", day_of(2017).assign(ND="plenty"))
    with pytest.raises(InputError, match="plenty"):
        find(library, folder)


def test_a_chosen_column_is_pinned_with_the_run(library, folder):
    times = pd.date_range("2017-01-01", periods=48, freq="30min").strftime("%Y-%m-%dT%H:%MZ")
    path = save(folder.parent / "a.csv", pd.DataFrame({"time": times, "low": 2e4, "high": 3e4}))
    low, high = (find(library, folder, demand=(f"{path}:{name}",)) for name in ("low", "high"))
    path.unlink()
    library.parsed.prune([])
    stored = Files(library, Pinned.model_validate_json(high.pinned.model_dump_json()))
    assert set(as_demand(stored.latest("demand")).values.demand_mw) == {3e4}
    assert low.digest("demand") != high.digest("demand")


def test_own_series_are_told_by_their_headings_or_names(library, tmp_path):
    times = pd.date_range("2017-01-01", periods=48, freq="30min", tz="UTC")
    save(tmp_path / "own" / "a.csv", pd.Series(3e4, times, name="Load (MW)").to_csv())
    pd.DataFrame({"time": times, "value": 0.5}).to_parquet(tmp_path / "own" / "wind.parquet")
    save(tmp_path / "own" / "notes.txt", "On wind, and demand\n1, 2\n")
    sources = find(library, tmp_path / "own").pinned.sources
    assert {s["role"]: Path(s["file"]).name for s in sources} == {
        "demand": "a.csv",
        "wind": "wind.parquet",
    }


def test_a_view_refuses_roles_that_were_not_declared(library, folder):
    view = find(library, folder, "neso-limits").only("demand")
    assert len(view.publications("neso-demand")) == 1
    with pytest.raises(LookupError, match="neso-limits"):
        view.values("neso-limits")


def read_outlines(file):
    with zipfile.ZipFile(file.path) as archive:
        parts = {name[-3:]: archive.read(name).decode() for name in archive.namelist()}
    note(file.label, "assumed", "the projection is unknown")
    return Register({"parts": pd.DataFrame([parts])}, edition=parts["dbf"])


def test_a_register_is_ordered_by_edition_and_warns_on_every_run(library, folder, caplog):
    outlines = Dataset(
        "outlines", "Outlines", Publisher("P", "", ""), "them", 400, lambda *_: [],
        recognise=lambda glimpse: any(name.endswith(".shp") for name in glimpse.members),
        read=read_outlines, register=True,
    )  # fmt: skip
    library = Library(library.out, {"outlines": outlines, **DATASETS})
    with pytest.raises(InputError, match=r"holds no Outlines\. Download them"):
        find(library, folder, "outlines")
    save(folder / "loose.shp", "shapes")
    save(folder / "loose.dbf", "2025")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("old.shp", "shapes")
        archive.writestr("old.dbf", "2020")
    save(folder / "saved later.zip", packed.getvalue())
    for _ in range(2):
        caplog.clear()
        found = find(library, folder, "outlines").publications("outlines")
        assert [publication.tables["parts"].dbf[0] for publication in found] == ["2020", "2025"]
        assert found[0].issues[0].first_utc is None
        assert "saved later.zip: the projection is unknown" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_layout_is_recognised_in_any_encoding(tmp_path, encoding):
    content = ("£ title\n" + as_csv(day_of(2017)).decode()).encode(encoding)
    glimpse = Glimpse(File.at(save(tmp_path / "a.txt", content)))
    assert dataset_of(glimpse, DATASETS).name == "neso-demand"
