"""A file reads the same however it was saved."""

import io
import shutil

import pandas as pd
import pytest

from model.errors import InputError
from pipeline.reading.cells import File
from pipeline.studies.catalogue import BUILT_IN
from pipeline.studies.derived import assembled
from pipeline.studies.load import load_study
from pipeline.studies.table_files import read_study_table
from tests.support.files import neso_rows, read, save

ROWS = neso_rows("2024-10-10", "2024-10-30")  # with the 50-period day
DAYS = pd.to_datetime(ROWS.SETTLEMENT_DATE)


def text(rows, encoding="utf-8", **options):
    return rows.to_csv(index=False, **options).encode(encoding)


def binary(rows, method):
    content = io.BytesIO()
    getattr(rows, method)(content, index=False)
    return content.getvalue()


def grouped(rows, marks):
    numbers = rows.select_dtypes("number").drop(columns="year", errors="ignore")
    shown = numbers.map(
        lambda x: f"{x:,}".translate(str.maketrans(",.", marks)), na_action="ignore"
    )
    return rows.assign(**shown)


ANY_TABLE = {
    "UTF-8 with a mark": lambda rows: text(rows, "utf-8-sig", lineterminator="\r\n"),
    "Excel's Unicode text": lambda rows: text(rows, "utf-16", sep="\t"),
    "Windows-1252": lambda rows: text(rows.assign(Remarque="£ é"), "cp1252"),
    "old Mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "decimal commas": lambda rows: text(rows, sep=";", decimal=","),
    "thousands": lambda rows: text(grouped(rows, ",.")),
    "German thousands": lambda rows: text(grouped(rows, ".,"), sep=";"),
    "spaced headings": lambda rows: text(
        rows.rename(columns=lambda c: c.replace("_", " ").title())
    ),
    "columns reversed": lambda rows: text(rows.iloc[:, ::-1]),
    "title and empty rows": lambda rows: b"Our figures\n\n" + text(rows) + b",,\n\n",
    "workbook": lambda rows: binary(rows, "to_excel"),
    "Parquet": lambda rows: binary(rows, "to_parquet"),
}
DATES = {
    **{
        style: DAYS.dt.strftime(style).str.upper()
        for style in ("%d-%b-%Y", "%d-%b-%y", "%d/%m/%Y", "%d.%m.%y", "%Y-%m-%d 00:00:00")
    },
    "Excel serials": (DAYS - pd.Timestamp("1899-12-30")).dt.days,
}


def assert_same_series(tmp_path, content):
    expected = read(save(tmp_path / "plain.csv", ROWS)).values
    assert expected.demand_mw.tolist() == ROWS.ND.tolist()
    pd.testing.assert_frame_equal(read(save(tmp_path / "saved.csv", content)).values, expected)


@pytest.mark.parametrize("how", ANY_TABLE)
def test_a_demand_file(tmp_path, how):
    assert_same_series(tmp_path, ANY_TABLE[how](ROWS))


@pytest.mark.parametrize("style", DATES)
def test_dates(tmp_path, style):
    assert_same_series(tmp_path, ROWS.assign(SETTLEMENT_DATE=DATES[style]))


def test_true_dates_in_a_workbook(tmp_path):
    assert_same_series(tmp_path, binary(ROWS.assign(SETTLEMENT_DATE=DAYS), "to_excel"))


def test_shuffled_and_repeated_rows(tmp_path):
    assert_same_series(tmp_path, pd.concat([ROWS, ROWS[:9]]).sample(frac=1, random_state=0))


@pytest.mark.slow
@pytest.mark.parametrize("study", sorted({path.parent.name for path in BUILT_IN.glob("*/*.csv")}))
def test_every_table_of_a_study(tmp_path, study):
    """A study that is based on another has only some files of its own."""
    own, expected = {path.name for path in (BUILT_IN / study).glob("*.csv")}, {}
    for case in load_study(study).cases.values():
        for table in case.tables.values():
            if table.file.path.name in own:
                expected[table.file.path.name] = table, case.settings
    assert expected
    for how, resave in ANY_TABLE.items():
        folder = shutil.copytree(assembled(BUILT_IN / study), tmp_path / how)
        for path in folder.glob("*.csv"):
            save(path, resave(pd.read_csv(path, dtype={"lines": "str"})))
        for name, (table, settings) in expected.items():
            money = settings.currency, settings.costs.exchange_rates
            rows = read_study_table(File.at(folder), table.spec, name, *money).rows
            wanted = table.rows if table.as_read is None else table.as_read
            same = rows.set_axis(wanted.index)
            pd.testing.assert_frame_equal(same, wanted, obj=f"{name}, {how}", rtol=1e-12)


def resaved(tmp_path, study, table, change):
    folder = shutil.copytree(BUILT_IN / study, tmp_path / study)
    save(folder / f"{table}.csv", change(pd.read_csv(folder / f"{table}.csv")))
    return load_study(str(folder)).base[table]


def test_one_column_of_american_dates_says_how_to_read_another(tmp_path):
    def american(rows):
        days = rows[["first_day", "last_day"]].astype("datetime64[us]")
        return text(rows.assign(**{name: days[name].dt.strftime("%m/%d/%Y") for name in days}))

    support = resaved(tmp_path, "gb", "dated_prices", american).query("component == 'support'")
    assert support.first_day.tolist() == [pd.Timestamp("2016-04-01"), pd.Timestamp("2028-04-01")]


def test_numbered_zones_written_as_decimals(tmp_path):
    rows = resaved(tmp_path, "gb-2015", "zone_nodes", lambda r: text(r.astype({"zone": float})))
    assert rows.zone.tolist() == load_study("gb-2015").base["zone_nodes"].zone.tolist()


def test_a_file_edited_in_two_encodings(tmp_path):
    def mixed(rows):
        return text(rows.assign(source="Ynys Môn, @5")).replace(b"@", "£".encode("cp1252"))

    assert set(resaved(tmp_path, "gb", "efficiencies", mixed).source) == {"Ynys Môn, £5"}


@pytest.mark.parametrize(
    "table, column, wrong", [("efficiencies", "technology", "CGT"), ("published", "design", "nodl")]
)
def test_a_misspelt_name_is_not_passed_over(tmp_path, table, column, wrong):
    with pytest.raises(InputError, match=f"row 2, column {column}: unknown {column} '{wrong}'"):
        resaved(tmp_path, "gb", table, lambda rows: text(rows[:1].assign(**{column: wrong})))
