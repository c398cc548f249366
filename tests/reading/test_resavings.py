"""A file reads the same however it was saved."""

import io
import shutil

import pandas as pd
import pytest

from pipeline.studies.catalogue import BUILT_IN, built_in_names
from pipeline.studies.load import load_study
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


@pytest.mark.parametrize("study", built_in_names())
def test_every_table_of_a_study(tmp_path, study):
    expected = load_study(study)
    for how, resave in ANY_TABLE.items():
        folder = shutil.copytree(BUILT_IN / study, tmp_path / how)
        for path in folder.glob("*.csv"):
            save(path, resave(pd.read_csv(path, dtype={"lines": "str"})))
        for variant, case in load_study(str(folder)).cases.items():
            for name, table in case.tables.items():
                if len(wanted := expected.cases[variant][name]):
                    same = table.rows.set_axis(wanted.index)
                    pd.testing.assert_frame_equal(same, wanted, obj=f"{name}, {how}", rtol=1e-12)
