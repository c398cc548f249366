"""A lossless half-hourly year of three PGLib networks, against PyPSA on one week of it.

Every bus follows Great Britain's demand of 2015, scaled so that the case's own load is the peak.
The ratio's target is that of the earlier release, which is timed in the same run.
Run as a module, one tool clears one case in a process of its own, and prints its seconds from
inputs in memory to results in memory, and the cost of that week.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROUNDS, Figure, cheviot_run, python, used
from benchmarks.release import checked_out
from benchmarks.tools import half_hourly_markets, in_parts, pypsa_cost, pypsa_network, result_of

DEMAND = "neso/demanddata_2015.csv"
WEEK = slice(14 * 336, 15 * 336)  # in April, when demand is near its mean
WEEKS_A_YEAR = 17_520 / 336
PART_PERIODS = 4 * 336
PYPSA_CELLS = 40_000  # buses x periods in one solve: it is slower on a large week in one piece
JOINED = ("118_ieee", "118_ieee", "30_ieee", "30_ieee")
TIES = ((69, 1069), (38, 1038), (100, 1080), (49, 2002), (80, 2006), (1049, 3002), (1100, 3006))
TIE_MW, TIE_REACTANCE = 150, 0.05


def large_networks(data: Path) -> Iterator[Figure]:
    def clear(*arguments: object, source: Path | None = None) -> tuple[float, float]:
        return result_of(python("-m", "benchmarks.large_networks", *arguments, source=source))

    with tempfile.TemporaryDirectory() as scratch:
        old, joined = checked_out(Path(scratch)), Path(scratch) / "case296.m"
        joined.write_text(joined_case(data), encoding="utf-8")
        cases = {
            "118": _pglib(data, "118_ieee"),
            "296": joined,
            "1,354": _pglib(data, "1354_pegase"),
        }
        # Numba compiles the solver once, after installing. The group `compiling` times that.
        clear("cheviot", cases["118"], data / DEMAND, Path(scratch) / "first")
        for buses, case in cases.items():
            before_s = ours_s = 0.0
            for number in range(ROUNDS):
                exported, year = Path(scratch, f"{case.stem}-{number}"), (case, data / DEMAND)
                then_s, _ = clear("cheviot", *year, f"{exported}-before", source=old)
                now_s, cost = clear("cheviot", *year, exported)
                before_s, ours_s = before_s + then_s / ROUNDS, ours_s + now_s / ROUNDS
            week_s, their_cost = clear("pypsa", exported)
            theirs_s = week_s * WEEKS_A_YEAR
            yield Figure(f"{buses} buses, a half-hourly year: clearing", ours_s, "s")
            yield Figure("  PyPSA, from one week", theirs_s, "s")
            yield Figure(
                "  PyPSA over Cheviot", theirs_s / ours_s, "times", None, theirs_s / before_s
            )
            gap = abs(cost / their_cost - 1)
            yield Figure("  relative difference in that week's cost", gap, "", 1e-6)
            if case == joined:
                whole = cheviot_run(case, "--demand", data / DEMAND, "--resolution", "half-hourly")
                yield from used("  the whole command", whole)
                yield Figure("  PyPSA over that", theirs_s / whole.time_s, "times", None, 10)


def _pglib(data: Path, name: str) -> Path:
    return data / "pglib" / f"pglib_opf_case{name}.m"


def joined_case(data: Path) -> str:
    """A generated case of 296 buses: two copies each of the IEEE 118- and 30-bus cases, tied
    together. Each copy's bus numbers are 1,000 higher than the last's, and its costs 7% higher."""
    import pandas as pd

    from pipeline.reading.cells import File
    from pipeline.reading.matlab import read_assignments

    parts: dict[str, list[pd.DataFrame]] = {"bus": [], "gen": [], "branch": [], "gencost": []}
    for copy, name in enumerate(JOINED):
        case = read_assignments(File.at(_pglib(data, name)))
        for field, buses in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
            case[field][buses] += 1000 * copy
        case["gencost"].iloc[:, 4:] *= 1 + 0.07 * copy
        if copy:
            case["bus"][1] = case["bus"][1].replace(3, 2)  # only one reference bus
        for field, frames in parts.items():
            frames.append(case[field])
    ties = [(*ends, 0, TIE_REACTANCE, 0, TIE_MW, 0, 0, 0, 0, 1, -30, 30) for ends in TIES]
    parts["branch"].append(pd.DataFrame(ties))
    text = "function mpc = case296\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for field, frames in parts.items():
        rows = pd.concat(frames).to_csv(sep=" ", header=False, index=False, lineterminator="\n")
        text += f"mpc.{field} = [\n{rows}];\n"
    return text


def with_cheviot(study: str, demand: str, export_to: str) -> tuple[float, float]:
    import numpy as np

    from model.designs.designs import nodal
    from pipeline.export.pypsa import write_folder
    from pipeline.stages import HALF_HOURLY

    markets = half_hourly_markets({"study": study, "demand": [demand]})
    system, case = markets.system, markets.system.cases.base
    periods = markets.periods(case, HALF_HOURLY)
    write_folder(system.setup(case, periods.iloc[WEEK]), Path(export_to), "benchmark")
    costs, start = [], time.perf_counter()
    for first in range(0, len(periods), PART_PERIODS):
        setup = system.setup(case, periods.iloc[first : first + PART_PERIODS])
        cleared = nodal(setup.market, setup.rules)
        unserved = setup.market.demand.lost_load_per_mwh * cleared.unserved_mw.sum(axis=1)
        costs.append((setup.costs.value(cleared.output_mw).sum(axis=1) + unserved) * setup.hours)
    return time.perf_counter() - start, float(np.concatenate(costs)[WEEK].sum())


def with_pypsa(folder: str) -> tuple[float, float]:
    network = pypsa_network(folder)
    # No load is shed, and plant at every bus to stand for it would only slow PyPSA down.
    network.remove("Generator", [g for g in network.generators.index if g.startswith("unserved ")])
    parts = in_parts(network.snapshots, max(PYPSA_CELLS // len(network.buses), 48))
    start = time.perf_counter()
    cost = pypsa_cost(network, parts)
    return time.perf_counter() - start, cost


if __name__ == "__main__":
    tool, *arguments = sys.argv[1:]
    print("\n" + json.dumps((with_pypsa if tool == "pypsa" else with_cheviot)(*arguments)))
