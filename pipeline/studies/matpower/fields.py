"""The fields of a MATPOWER case: those that are read, and those that play no part."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.matlab import Cells

COLUMNS = {
    "bus": {"bus": 0, "type": 1, "demand_mw": 2, "shunt_mw": 4},
    "gen": {"bus": 0, "status": 7, "max_mw": 8, "min_mw": 9},
    "branch": {"start": 0, "end": 1, "r": 2, "x": 3, "rating": 5, "tap": 8, "shift": 9,
               "status": 10},
    "dcline": {"start": 0, "end": 1, "status": 2, "min_mw": 9, "max_mw": 10, "fixed_loss_mw": 15,
               "loss_share": 16},
}  # fmt: skip
MAY_BE_INFINITE = {"branch": ["rating"], "dcline": ["min_mw", "max_mw"]}
LARGEST = 1e12  # of any number: beyond it, whole numbers and sums lose their digits
REQUIRED = ("baseMVA", "branch", "bus", "gen", "gencost")
READ = {*REQUIRED, "version", "dcline", "dclinecost"}
# Names, places and the results of an earlier solution.
DESCRIPTIVE = re.compile(
    r"areas|f|et|success|(?:\w*_)?(?:names?|labels?|ids?|uids?|geo|coords?|coordinates|xy)"
)
STARTS = "start-up and shut-down costs"
# What a DC optimal power flow of one hour has no use for, by field and column.
UNUSED = {
    "reactive power and voltage": {"bus": [3, 5, 7, 11, 12], "gen": [2, 3, 4, 5], "branch": [4]},
    "the starting dispatch and angles": {"bus": [8], "gen": [1], "dcline": [3, 4]},
    "capability curves": {"gen": [10, 11, 12, 13, 14, 15]},
    "ramp rates and participation factors": {"gen": [16, 17, 18, 19, 20]},
    STARTS: {"gencost": [1, 2], "dclinecost": [1, 2]},
    "resistances (unless losses.method is 'given')": {"branch": [2]},
}


def check_fields(file: File, case: dict[str, Any]) -> list[str]:
    """Refuse whatever could change the answer and is not read, and name the rest."""
    unread = []
    for name in sorted(set(case) - READ):
        value = case[name]
        if isinstance(value, pd.DataFrame) and value.empty:
            continue
        text = isinstance(value, str) or (isinstance(value, Cells) and value.only_text)
        if not text and not DESCRIPTIVE.fullmatch(name[-60:]):
            raise file.error(f"mpc.{name[:60]} is not supported, and could change the answer")
        unread.append(name)
    for name in (name for name in REQUIRED if name not in case):
        raise file.error(f"has no mpc.{name}; a version 2 case with costs is needed")
    version = case.get("version", "2")
    if not isinstance(version, str | float) or version not in ("2", "2.0", 2.0):
        shown = version if isinstance(version, str | float) else "given"
        raise file.error(f"case format version {shown} is not supported; use version 2")
    if not isinstance(case["baseMVA"], float) or not 1 / LARGEST < case["baseMVA"] < LARGEST:
        raise file.error("mpc.baseMVA must be a positive number")
    for name in sorted(READ - {"version", "baseMVA"}):
        if not isinstance(case.setdefault(name, pd.DataFrame()), pd.DataFrame):
            raise file.error(f"mpc.{name} must be a matrix of numbers")
    return unread


def unused_data(case: dict[str, Any], commits: bool = False) -> list[str]:
    """The kinds of data that this case holds and that play no part."""

    def holds(name: str, columns: list[int]) -> bool:
        return bool(case[name].reindex(columns=columns, fill_value=0.0).to_numpy().any())

    kinds = [kind for kind, where in UNUSED.items() if any(map(holds, where, where.values()))]
    if commits and not holds("dclinecost", [1, 2]):
        kinds = [kind for kind in kinds if kind != STARTS]
    ratings = case["branch"].reindex(columns=[5, 6, 7], fill_value=0.0).to_numpy()
    if ((ratings[:, 1:] != 0) & (ratings[:, 1:] != ratings[:, :1])).any():
        kinds.append("RATE_B and RATE_C (network.post_fault_scale multiplies RATE_A)")
    return kinds


def named(file: File, case: dict[str, Any], name: str) -> pd.DataFrame:
    """The columns that are read, by name, with each row's `number`."""
    matrix, columns = case[name], COLUMNS[name]
    if len(matrix) and matrix.shape[1] <= max(columns.values()):
        needed = max(columns.values()) + 1
        what = " (DC lines)" if name == "dcline" else ""
        raise file.error(f"mpc.{name}{what} is not supported with fewer than {needed} columns")
    rows = matrix.reindex(columns=list(columns.values())).set_axis(list(columns), axis=1)
    unlimited = np.isinf(rows) & rows.columns.isin(MAY_BE_INFINITE.get(name, []))
    unusable = ~((rows.abs() < LARGEST) | unlimited).all(axis=1)
    if unusable.any():
        cause = f"Inf, NaN or a number beyond {LARGEST:g} in mpc.{name} is not supported"
        raise file.error(cause, unusable.idxmax())
    broken = (rows.filter(["bus", "start", "end"]) % 1 != 0).any(axis=1)
    if broken.any():
        raise file.error(f"a bus number in mpc.{name} is not a whole number", broken.idxmax())
    return rows.assign(number=np.arange(1, len(rows) + 1))


def labels(numbers: pd.Series) -> pd.Series:
    return numbers.astype("int64").astype("str")
