"""The Parquet files that stages hand to each other, and the record of how each was made."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.output import files
from pipeline.output.schema.tables import TABLES, conform
from pipeline.output.wide import read_table, table_of, write_wide
from pipeline.reading.issues import Issue

RECORD = "stamp.json"


@dataclass(frozen=True, eq=False)
class Wide:
    """A large table as scenario x place arrays. It is kept only until it is in the database."""

    labels: Mapping[str, str]
    scenarios: Sequence[str] | np.ndarray
    places: Sequence[str]
    columns: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return next(iter(self.columns.values())).size


@dataclass(frozen=True)
class Withdrawn:
    """Takes back the last parts of any table, which belong to a result that was not finished."""

    parts: int


# A table's name, and some or all of its rows.
Parts = Iterable[tuple[str, pd.DataFrame | Wide | Withdrawn]]


def labelled(frame: pd.DataFrame, **labels: str) -> pd.DataFrame:
    """With constant text columns that cost a byte a row."""
    codes = np.zeros(len(frame), np.int8)
    return frame.assign(**{k: pd.Categorical.from_codes(codes, [v]) for k, v in labels.items()})


def write_parts(folder: Path, study: str, parts: Parts) -> Counter[str]:
    """Published tables are checked against their declarations; others are a stage's own."""
    folder.mkdir(parents=True, exist_ok=True)
    writing: list[Future] = []
    written: list[tuple[Path, int]] = []
    withdrawn: list[tuple[Path, int]] = []
    with ThreadPoolExecutor(1) as writer:  # large tables are written while the next is made
        for number, (name, part) in enumerate(parts):
            if isinstance(part, Withdrawn):
                withdrawn += [written.pop() for _ in range(part.parts)]
                continue
            suffix = "wide" if isinstance(part, Wide) else "parquet"
            path = folder / f"{name}.{number:05}.{suffix}"
            written.append((path, len(part)))
            if isinstance(part, Wide):
                writing.append(writer.submit(
                    write_wide, path, name, {**part.labels, "study": study},
                    part.scenarios, part.places, part.columns,
                ))  # fmt: skip
                continue
            if name in TABLES:
                table = conform(TABLES[name], labelled(part, study=study))
            else:
                table = pa.Table.from_pandas(part, preserve_index=False)
            with path.open("wb") as target:
                pq.write_table(table, target)
    for write in writing:
        write.result()
    for path, _ in withdrawn:
        path.unlink()
    rows: Counter[str] = Counter()
    for path, count in written:
        rows[table_of(path)] += count
    return rows


def is_wide(path: Path) -> bool:
    return path.suffix == ".wide"


@dataclass(frozen=True)
class Record:
    """What a stage made, and the key of the inputs that it made it from."""

    key: str
    checksums: dict[str, str]  # by file
    rows: dict[str, int]
    issues: list[Issue]
    findings: dict[str, str]  # by check; all passed


class Workspace:
    """One study's latest tables, a folder for each stage."""

    def __init__(self, root: Path, study: str) -> None:
        self.root, self.study = root, study

    def write(self, stage: str, key: str, parts: Parts) -> Record:
        """The tables count only once their record has been kept."""
        folder = self.root / stage
        (folder / RECORD).unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        rows = write_parts(folder, self.study, parts)
        checksums = {path.name: _checksum(path, key) for path in sorted(folder.iterdir())}
        return Record(key, checksums, dict(rows), [], {})

    def keep(self, stage: str, record: Record) -> None:
        files.write_json(self.root / stage / RECORD, asdict(record))

    def record(self, stage: str) -> Record | None:
        """None also if it is damaged, or an earlier release's: the stage is then run again."""
        try:
            stored = files.read_json(self.root / stage / RECORD)
            return Record(**{**stored, "issues": list(map(Issue.from_json, stored["issues"]))})
        except (KeyError, TypeError, ValueError):
            return None

    def paths(self, stage: str, record: Record, table: str | None = None) -> list[Path]:
        names = (name for name in record.checksums if not table or name.startswith(f"{table}."))
        return [self.root / stage / name for name in names]


def _checksum(path: Path, key: str) -> str:
    """A wide file is slow to read again, and cannot change unless the key of its inputs does."""
    return key if is_wide(path) else hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def read_parts(paths: Iterable[Path]) -> Iterator[pd.DataFrame]:
    return map(read_table, paths)


def joined(name: str, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The whole table, with no rows if there are no parts."""
    if not (frames := list(parts)):
        return pd.DataFrame(columns=TABLES[name].names if name in TABLES else [])
    return pd.concat(frames, ignore_index=True)
