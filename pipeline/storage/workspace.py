"""The Parquet files that stages hand to each other."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from model.errors import InputError
from pipeline.storage import files
from pipeline.storage.schema.tables import TABLES, conform

# A table's name, and some or all of its rows.
Parts = Iterable[tuple[str, pd.DataFrame]]


def labelled(frame: pd.DataFrame, **labels: str) -> pd.DataFrame:
    """With constant text columns that cost a byte a row."""
    codes = np.zeros(len(frame), np.int8)
    return frame.assign(**{k: pd.Categorical.from_codes(codes, [v]) for k, v in labels.items()})


def write_parts(folder: Path, study: str, parts: Parts) -> Counter[str]:
    """Published tables are checked against their declarations; others are a stage's own."""
    folder.mkdir(parents=True, exist_ok=True)
    rows: Counter[str] = Counter()
    for number, (name, frame) in enumerate(parts):
        if name in TABLES:
            table = conform(TABLES[name], labelled(frame, study=study))
        else:
            table = pa.Table.from_pandas(frame, preserve_index=False)
        with (folder / f"{name}.{number:05}.parquet").open("wb") as target:
            pq.write_table(table, target)
        rows[name] += len(frame)
    return rows


def table_of(path: Path) -> str:
    return path.name.partition(".")[0]


class Workspace:
    """One study's latest tables, a folder for each stage.

    Each folder is stamped with the request that made it, so that materialising one asset with
    new settings cannot mix its results with inputs made under the old ones.
    """

    def __init__(self, root: Path, study: str, stamp: str) -> None:
        self.root, self.study, self.stamp = root, study, stamp

    def write(self, stage: str, parts: Parts) -> Counter[str]:
        folder = self.root / stage
        shutil.rmtree(folder, ignore_errors=True)
        rows = write_parts(folder, self.study, parts)
        files.write_json(folder / "stamp.json", self.stamp)
        return rows

    def discard(self, stages: Iterable[str]) -> None:
        for stage in stages:
            shutil.rmtree(self.root / stage, ignore_errors=True)

    def require(self, stages: Iterable[str]) -> None:
        for stage in stages:
            if not self.has_made(stage):
                raise InputError(
                    f"{stage} has not been made for study '{self.study}' with these settings and "
                    "inputs. Materialise it first, or materialise all."
                )

    def has_made(self, stage: str) -> bool:
        return files.read_json(self.root / stage / "stamp.json") == self.stamp

    def paths(self, name: str = "*") -> list[Path]:
        found = sorted(self.root.glob(f"*/{name}.*.parquet"))
        return [path for path in found if self.has_made(path.parent.name)]

    def parts(self, name: str) -> Iterator[pd.DataFrame]:
        for path in self.paths(name):
            with path.open("rb") as source:
                yield pq.read_table(source).to_pandas(date_as_object=False)

    def __contains__(self, name: str) -> bool:
        return bool(self.paths(name))

    def __getitem__(self, name: str) -> pd.DataFrame:
        """The whole table, with no rows if no stage made it."""
        parts = list(self.parts(name))
        if not parts:
            return pd.DataFrame(columns=TABLES[name].names)
        whole = pd.concat(parts, ignore_index=True)
        return whole.astype(dict.fromkeys(whole.select_dtypes("category"), "str"))
