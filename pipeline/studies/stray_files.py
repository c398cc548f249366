"""Files in a study's folder, and columns of its profiles, that nothing reads."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from model.errors import InputError
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.own_series import find_own
from pipeline.studies.effects import is_listed
from pipeline.studies.facts import CaseFacts
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.table_files import SUFFIXES
from pipeline.studies.tables import closest

DATA_SUFFIXES = {*SUFFIXES, ".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".json", ".toml", ".m"}
PROSE = ("readme", "notes", "license", "licence", "requirements", "pyproject")


def stray_files(folder: File, variants: Sequence[CaseFacts]) -> None:
    base = variants[0]
    read = {table.file.path for facts in variants for table in facts.case.tables.values()}
    others = {name for facts in variants for name in facts.other_files()}
    read |= {folder.path / n for n in ["study.toml", *others, *base.case.settings.series.profiles]}
    known = {path.as_posix().casefold() for path in read}
    for path in _data_files(folder.path, base):
        name = path.relative_to(folder.path).as_posix()
        file = File(path, str(Path(folder.label) / name))
        if path.as_posix().casefold() in known or name in base.case.settings.for_reference:
            continue
        if is_listed(path.stem, base.case.settings.for_reference) or _may_be_named(file, base):
            continue
        meant = closest(path.name.partition(".")[0], STUDY_TABLES, 0.7)
        hint = ""
        if meant and not base.case.tables[meant].file.path.exists():
            hint = f". Did you mean {meant}.csv?"
        elif meant:
            hint = f". The table {meant} is read from {base.case.tables[meant].file.path.name}"
        note(file.label, "ignored", f"this file has no effect: nothing reads it{hint}")


def _data_files(folder: Path, base: CaseFacts) -> Iterator[Path]:
    """Those in the folder; and, one folder down, those named for a table that the study lacks."""
    lacking = {name for name, table in base.case.tables.items() if table.rows.empty}
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.name.casefold().startswith(PROSE):
            continue
        if path.is_file() and (path.suffix.lower() in DATA_SUFFIXES or path.stem in STUDY_TABLES):
            yield path
        elif path.is_dir() and not any((path / n).exists() for n in ("study.toml", "format.json")):
            yield from (inner for inner in sorted(path.glob("*.csv")) if inner.stem in lacking)


def _may_be_named(file: File, base: CaseFacts) -> bool:
    """A series kept beside the tables is used if the command names it."""
    with suppress(InputError):
        return base.asked.half_hours and find_own(file) is not None
    return False


def named_profiles(facts: CaseFacts) -> Iterator[tuple[str, str]]:
    """Each table and column that could name a profile."""
    for name, table in facts.case.tables.items():
        for column in table.spec.columns if len(table.rows) else ():
            if column.takes:
                yield name, column.name


def stray_profiles(variants: Sequence[CaseFacts]) -> None:
    own = (
        {name: profile.file for name, profile in variants[0].case.profiles.items()}
        if variants[0].half_hours
        else {}
    )
    if not own:
        return
    named = {
        n for f in variants for table, column in named_profiles(f) for n in f.case[table][column]
    }
    for name, file in own.items():
        regional = name.partition(":")[0] in {*named, "demand_mw"} and ":" in name
        listed = is_listed(f"{file.path.stem}.{name}", variants[0].case.settings.for_reference)
        if name not in named and not regional and not listed:
            reason = f"column {name} has no effect: no table names it as a profile"
            note(file.label, "ignored", reason)
