"""MATPOWER cases: conventions, DC lines, islands, and files that are cut off or garbled."""

import random
import re

import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from pipeline.reading.cells import File
from pipeline.reading.matlab import read_assignments
from pipeline.studies.load import load_study
from tests.support.files import save

BUSES = "1 3 0 0 0; 2 1 100 0 0"
PLANT = "1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0"
COSTS = "2 0 0 2 10 0; 2 0 0 2 50 0"


def case(branch="1 2 0 0.1 0 60 0 0 0 0 1", more="", bus=BUSES, gen=PLANT, cost=COSTS):
    parts = {"bus": bus, "gen": gen, "branch": branch, "gencost": cost}
    matrices = "".join(f"mpc.{name} = [\n{rows}\n];\n" for name, rows in parts.items())
    return f"function mpc = small\nmpc.version = '2';\nmpc.baseMVA = 100;\n{matrices}{more}\n"


def dc_line(least=-30, most=30, fixed_loss=0, loss_share=0, status=1):
    return (
        f"mpc.dcline = [1 2 {status} 0 0 0 0 1 1 {least} {most} 0 0 0 0 {fixed_loss} {loss_share}];"
    )


@pytest.fixture
def clear(tmp_path):
    def cost_and_prices(text):
        tables = notebook.load(save(tmp_path / "small.m", text)).clear()
        prices = tables["prices"].set_index("node").price_per_mwh
        return tables["summary"].generation_cost[0], [prices["1"], prices["2"]]

    return cost_and_prices


@pytest.fixture
def load(tmp_path):
    return lambda text: load_study(str(save(tmp_path / "small.m", text)))


@pytest.mark.parametrize(
    ("limits", "expected"),
    [("0 30", [0, 30]), ("-30 0", [-30, 0]), ("0 360", [0, None]), ("0 0", [None, None]),
     ("-360 360", [None, None])],
)  # fmt: skip
def test_an_angle_limit_is_unset_only_when_both_sides_are_zero(load, limits, expected):
    line = load(case(f"1 2 0 0.1 0 0 0 0 0 0 1 {limits}")).base["lines"].iloc[0]
    found = [line.min_angle_deg, line.max_angle_deg]
    assert [None if value != value else value for value in found] == expected


@pytest.mark.slow
def test_a_one_sided_angle_limit_stops_the_flow(clear):
    assert clear(case("2 1 0 0.1 0 0 0 0 0 0 1 0 30")) == (approx(100 * 50), approx([10, 50]))


@pytest.mark.parametrize(
    ("branch", "more", "cost", "prices"),
    [
        ("1 2 0 0.1 0 60 0 0 0 0 1", dc_line(), 90 * 10 + 10 * 50, [10, 50]),
        ("", dc_line(0, 150, 2, 0.2), 127.5 * 10, [10, 12.5]),
        ("", dc_line(0, 150, 0, 0.2) + "mpc.dclinecost = [2 0 0 2 6 1];", 125 * 16 + 1, [10, 20]),
    ],
    ids=["beside a branch", "with losses", "with costs"],
)
@pytest.mark.slow
def test_dc_lines(clear, branch, more, cost, prices):
    assert clear(case(branch, more)) == (approx(cost), approx(prices, abs=1e-3))


@pytest.mark.slow
def test_each_island_has_its_own_price(clear, load):
    text = case("2 3 0 0.1 0 0 0 0 0 0 1", bus="1 3 40 0 0; 2 3 0 0 0; 3 1 70 0 0; 4 1 0 0 0")
    assert clear(text) == (approx(40 * 10 + 70 * 50), approx([10, 50]))
    reasons = " ".join(issue.reason for issue in load(text).issues)
    assert "2 islands" in reasons and "no load and no plant: bus 4" in reasons


def test_labels_are_read_or_named(load):
    more = """mpc.bus_name = {'O''Neill; 5%', "south"};  % it's a comment
        mpc.gen_name = { 'one }' ; ...
            'two' }; mpc.bus_geo = [1 2; 3 4]; mpc.note = 'a = b';"""
    study = load(case(more=more))
    assert list(study.base["nodes"].name) == ["O'Neill; 5%", "south"]
    assert "mpc.bus_geo; mpc.gen_name; mpc.note" in study.issues[0].reason


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (case(cost="2 0 0 2 10 0 7; 2 0 0 2 50 0 0"), "beyond a row's own count, in row 14"),
        (case(cost="2 900 0 2 10 0; 2 0 0 2 50 0"), "start-up"),
        (case(cost=f"{COSTS}; {COSTS}"), "costs of reactive power"),
        (case("1 2 -0.01 0.1 0 60 70 80 0 0 1"), "RATE_B.*negative resistances"),
        (case(more=dc_line(status=0)), "1 DC lines out of service"),
        (case(more="mpc.baseMVA = 10;"), "mpc.baseMVA: assigned again"),
        (case(bus="1 3 0 0 0; 2 3 100 0 0"), "left free at 2"),
        (case(bus="1 1 0 0 0; 2 1 100 0 0"), "no reference bus"),
        (case(bus=f"{BUSES}; 3 4 25 0 0"), "isolated buses, with 25 MW"),
    ],
    ids=range(9),
)
def test_nothing_is_ignored_in_silence(load, text, said):
    assert re.search(said, " ".join(issue.reason for issue in load(text).issues))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (case(more="mpc.bus_name = {\n" + "'bus';\n" * 5000), "row 16.*never closed"),
        (case(more="mpc.areas = [\n1 2;"), "mpc.areas is never closed"),
        (case(more="%{\n" * 5000), "block comment is never closed"),
        (case(more="mpc.if.map = [1 1];"), "mpc.if.map is not supported"),
        (case(more="mpc.limits = {1, 'a'};"), "mpc.limits is not supported"),
        (case(more="other.baseMVA = 1;"), "'other' is not the case"),
        (case(more="return\nmpc.baseMVA = 1;"), "never be run"),
        (case(bus="1 3 0 0 0; 2.5 1 100 0 0"), "not a whole number"),
        (case(bus="1 3 0 0 0; 2 1 1_00 0 0"), "'1_00' is not a plain number"),
        (case("1 7 0 0.1 0 60 0 0 0 0 1"), "row 11.*names bus 7"),
        (case("1 2 0 0.1 0 NaN 0 0 0 0 1"), "NaN"),
        (case(cost="2 0 0 NaN 10 0; 2 0 0 2 50 0"), "not a whole"),
        (case(more=dc_line(5, 1)), "PMIN"),
    ],
    ids=range(13),
)
def test_faults_are_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


WHOLE = case(more=dc_line(0, 80, 2, 0.05) + "\nmpc.bus_name = {'a'; 'b'};\n%{\nnote\n%}")


def garbled(seed):
    rng, text = random.Random(seed), WHOLE
    pieces = [*"[]{}';,%\n\"-.=019e ", "...", "NaN", "Inf", "1e400", "mpc.", "%{\n", "é"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(pieces) * rng.randint(0, 2) + text[at + rng.randint(0, 3) :]
    return text


def test_every_cut_is_refused_or_holds_whole_fields(tmp_path):
    whole = read_assignments(File.at(save(tmp_path / "whole.m", WHOLE)))
    for length in range(WHOLE.index("mpc.bus"), len(WHOLE)):
        try:
            fields = read_assignments(File.at(save(tmp_path / "cut.m", WHOLE[:length])))
        except InputError:
            continue
        assert all(str(value) == str(whole[name]) for name, value in fields.items())


@pytest.mark.slow
def test_a_garbled_case_is_read_or_refused(load):
    outcomes = set()
    for seed in range(100):
        try:
            outcomes.add("read" if len(load(garbled(seed)).base["nodes"]) else "empty")
        except InputError as error:
            outcomes.add("refused" if "small.m" in str(error) else str(error))
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "piece", ["'a' ", "'", '"', "%{\n", "1", "1.", " ", "...\n", "mpc.a=1;", "{", "mpc.a", "\n"]
)
@pytest.mark.parametrize("opening", ["", "mpc.a = {", "mpc.a = ["])
def test_long_runs_of_anything_end(tmp_path, opening, piece):
    """A parser that was quadratic in any of these would hold up the suite for minutes."""
    text = opening + piece * (100_000 // len(piece)) + "x]"
    with pytest.raises(InputError):
        read_assignments(File.at(save(tmp_path / "long.m", text)))


@pytest.mark.slow
def test_case500_with_quadratic_costs(data):
    tables = notebook.load(data / "pglib" / "pglib_opf_case500_goc__api.m").clear()
    assert tables["summary"].generation_cost[0] == approx(648_915.63, abs=0.01)
