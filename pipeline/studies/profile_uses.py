"""Which of a study's cells name its own profiles, and reading those profiles for their uses."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.declarations.profiles import Takes
from pipeline.reading.cells import File
from pipeline.reading.profiles import ProfileFile, read_profiles
from pipeline.studies.effects import holds_by_row
from pipeline.studies.facts import CaseFacts
from pipeline.studies.problems import attempt, report
from pipeline.studies.study import OwnProfile
from pipeline.studies.tables import StudyTable

REGIONAL_DEMAND = "demand_mw:"  # followed by a profile region


@dataclass(frozen=True, eq=False)
class Use:
    """The rows whose cell in one column leads to one profile."""

    name: str
    table: StudyTable
    column: str
    takes: Takes
    rows: pd.DataFrame


def uses(facts: CaseFacts, own: Collection[str] = ()) -> Iterator[Use]:
    """With `own`, the names of the study's profiles, those given by region are included."""
    regions = facts.case["nodes"].drop_duplicates("node").set_index("node").profile_region
    for table in facts.case.tables.values():
        spec, about = table.spec, facts.of_table(table.spec.name)
        inherited = spec.name == "technologies" and len(facts.case["generators"]) > 0
        for column in () if inherited or table.rows.empty else spec.columns:
            if column.takes is None:
                continue
            live = holds_by_row(spec.when, about) & holds_by_row(column.takes.when, about)
            rows = about.rows[live]
            names = rows[column.name]
            if column.takes.measure == "output" and "node" in rows:
                regional = names + ":" + rows.node.map(regions).astype("str")
                names = regional.where(regional.isin(own), names)
            for name, naming in rows.groupby(names):
                yield Use(str(name), table, column.name, column.takes, naming)
            if column.takes.measure == "shape":
                for name, naming in rows.groupby(REGIONAL_DEMAND + rows.profile_region):
                    yield Use(str(name), table, "profile_region", column.takes, naming)


def read_profile_files(folder: File, variants: Sequence[CaseFacts]) -> tuple[ProfileFile, ...]:
    series, files = variants[0].case.settings.series, []
    prices = {use.name for f in variants for use in uses(f) if use.takes.measure == "price"}
    for name in series.profiles:
        file = File(folder.path / name, str(Path(folder.label) / name), series.choices(None, name))
        with attempt():
            files.append(read_profiles(file, prices))
    return tuple(files)


def by_name(files: Sequence[ProfileFile]) -> dict[str, OwnProfile]:
    """A profile may run on from one file into another, and the later file wins."""
    found: dict[str, OwnProfile] = {}
    for each in files:
        file = each.publication.file
        for name, unit in each.units.items():
            values = each.publication.values[name].dropna()
            if earlier := found.get(name):
                values = values.combine_first(earlier.values)
                was = earlier.unit
                if was.kind != unit.kind or (unit.kind == "price" and was != unit):
                    cause = f"is not in the same unit as in {earlier.file.label}. Use one"
                    report(file.error(cause, None, name))
            found[name] = OwnProfile(file, unit, values)
    return found
