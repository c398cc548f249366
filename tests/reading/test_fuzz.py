"""Seeded property tests: what is written is read back, and rubbish is refused, never a crash."""

import math
import random
from contextlib import suppress
from datetime import datetime, timedelta

import pandas as pd
import pytest

from model.errors import InputError
from pipeline.reading import body, numbers, times, units
from pipeline.reading.cells import File
from pipeline.reading.choices import Choices
from pipeline.reading.roles import as_demand
from pipeline.reading.series import read_series
from pipeline.reading.table import Table, require_header
from pipeline.studies.load import load_study
from tests.support.files import save, study

RUBBISH = [*"0123456789" * 3, *".,-+eE()%£€ '\u2212\xa0/:TZ²٣#\"=", "Jan", "pm", "GW", "inf", "nan"]


def column(cells, separator=";"):
    return Table(File.at("f"), pd.DataFrame({"x": cells}, dtype="str"), {}, separator)


def rubbish(chance):
    return "".join(chance.choices(RUBBISH, k=chance.randint(1, 14)))


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "'.", "\xa0,"])
def test_numbers_are_read_back_in_any_locale(marks):
    chance = random.Random(1)
    for _ in range(25):
        places = chance.choice([1, 2, 4])
        values = [round(chance.uniform(-1, 1) * 10 ** chance.randint(0, 9), places) for _ in "abcd"]
        cells = [f"{x:,.{places}f}".translate(str.maketrans(",.", marks)) for x in values]
        assert column(cells).numbers("x").tolist() == values


def test_one_plain_decimal_comma_says_how_to_read_its_column():
    assert column(["1,234", "-5,5", "7"]).numbers("x").tolist() == [1.234, -5.5, 7]
    assert column(["1.234", "5,5"]).numbers("x").tolist() == [1234, 5.5]
    with pytest.raises(InputError, match="mixes with a column"):
        column(["1,234,567", "5,5"]).numbers("x")


def test_rubbish_is_a_finite_number_or_is_refused():
    chance, accepted = random.Random(2), 0
    for text in (rubbish(chance) for _ in range(5_000)):
        units.parse(text)
        digits, unit = numbers.split(text)
        with suppress(numbers.UnreadableError):
            value = numbers.checked_value(text, digits, ".")
            assert math.isfinite(value)
            if text.replace(".", "", 1).isdecimal():
                accepted += 1
                assert (value, unit) == (float(text), "")
    assert accepted > 100


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%d %H:%M",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M %p",
        "%a, %d %b %Y %H:%M",
        "%d.%m.%y %H:%M",
    ],
)
def test_dates_are_read_back(style):
    chance = random.Random(3)
    moments = [
        datetime(1990, 1, 1) + timedelta(minutes=chance.randrange(2**24)) for _ in range(200)
    ]
    assert column([f"{m:{style}}" for m in moments]).times("x").time.tolist() == moments


def test_a_damaged_date_is_a_date_in_range_or_is_refused():
    chance = random.Random(4)
    for _ in range(3_000):
        text = chance.choice(["2024-01-31T10:30:00+01:00", "31 Jan 2024 10:30 pm", "45000.5"])
        moment = times._moment_or_none(damaged(chance, text), day_first=True)
        assert moment is None or moment[0].year in times.YEARS


def damaged(chance, text, pieces=RUBBISH):
    at = chance.randrange(len(text))
    rest = chance.choice([text[at:], text[at + 1 :], text[at + 5 :], ""])
    return text[:at] + chance.choice(["", *pieces]) + rest


@pytest.mark.parametrize("piece", [" ", "1", "1,", ",123", "1 ", "(", "1:", "£", "T1:11"])
def test_a_huge_cell_is_refused(piece):
    """A pattern that backtracked over it would not end."""
    table = column(["1" + piece * 200_000 + "x"])
    for read in (table.numbers, table.times):
        with pytest.raises(InputError, match="is not a"):
            read("x")


@pytest.mark.slow
def test_arrow_and_the_row_reader_agree(tmp_path, monkeypatch):
    chance = random.Random(5)
    whole = 'a,b,c\n1, 2.5 ,x\n"3,000",,"y ""z"""\n# note,,\na,b,c\n="4",é,5\n'

    def read(least):
        monkeypatch.setattr(body, "LEAST_PLAIN_CHARACTERS", least)
        try:
            cells = require_header(File.at(tmp_path / "t.csv"), "ab").read().cells
        except InputError as error:
            return str(error)
        return cells.to_dict("index")

    for _ in range(200):
        save(tmp_path / "t.csv", damaged(chance, whole, [*'\n\r",; \t', ' "', "\n\n"]))
        assert read(0) == read(math.inf), (tmp_path / "t.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused(tmp_path):
    chance = random.Random(6)
    series = (
        "time,demand\n2017-01-01 00:00,30000\n2017-01-01 01:00,31000\n2017-01-01 02:00,32000\n",
        "Date,Period,MW\n" + "".join(f"13/01/2017,{n},30000\n" for n in range(1, 49)),
        "Date;Time;Load\n13.01.2017;00:00;3,5\n13.01.2017;00:15;3,6\n13.01.2017;00:30;3,7\n",
    )
    plant = "generator,node,technology,capacity_gw,srmc_per_mwh,year|g,A,x,2,£60,2020|h,A,y,1,9,"
    outcomes = set()
    for _ in range(60):
        path = save(tmp_path / "d.csv", damaged(chance, chance.choice(series), [*RUBBISH, "\n"]))
        folder = study(tmp_path / "s", nodes="node|A", generators=damaged(chance, plant))
        try:
            demand = as_demand(read_series(File(path, "d", Choices(role="demand")), ()))
            outcomes.add((demand.values.demand_mw.dropna() > 0).all())
        except InputError:
            outcomes.add("refused")
        with suppress(InputError):
            assert (load_study(str(folder)).base["generators"].capacity_mw >= 0).all()
    assert outcomes == {True, "refused"}
