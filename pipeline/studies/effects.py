"""Whatever the user wrote has an effect, or a warning says that it has none.

There is one rule. Each table, column and setting declares when it is used. Each thing that was
written is tested against that in every variant, and what no variant uses is warned of.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.declarations import Column
from pipeline.declarations.conditions import When
from pipeline.reading.columns import rows_text
from pipeline.reading.issues import note
from pipeline.studies.facts import CaseFacts
from pipeline.studies.settings.fields import Given, declaration_of
from pipeline.studies.tables import StudyTable


@dataclass(frozen=True)
class Written:
    """A setting, a table's rows, or a column's cells, as one variant sees them."""

    source: str
    name: str  # as `for_reference` would list it
    what: str  # for messages; blank for whole rows
    why: str
    used: Mapping[int, bool]  # by row; a setting is row 0


def without_effect(
    variants: Sequence[tuple[CaseFacts, Given]], for_reference: Sequence[str]
) -> None:
    found: dict[tuple[str, str, str], list[Written]] = defaultdict(list)
    settled: set[tuple[int, str]] = set()  # wholly used, so no later variant need be asked
    for facts, given in variants:
        cells = (w for t in facts.case.tables.values() for w in _in_table(facts, t, settled))
        for written in (*_settings(facts, given), *cells):
            found[written.source, written.name, written.what].append(written)
    for (source, name, what), seen in found.items():
        used = {row for written in seen for row, is_used in written.used.items() if is_used}
        rows = list(dict.fromkeys(row for written in seen for row in written.used))
        idle = [row for row in rows if row not in used]
        if idle and (source.startswith("--set") or not is_listed(name, for_reference)):
            first = next(written for written in seen if idle[0] in written.used)
            reason = f"{_subject(what, idle, len(idle) == len(rows))} no effect: {first.why}"
            note(source, "ignored", reason)


def is_listed(name: str, for_reference: Iterable[str]) -> bool:
    """By its own name, or by that of its section or table."""
    listed = (entry.casefold() for entry in for_reference)
    return any(f"{name}.".casefold().startswith(f"{e.removesuffix('.csv')}.") for e in listed)


def _subject(what: str, idle: list[int], whole: bool) -> str:
    if whole:
        return f"{what or 'this table'} has"
    return f"{what}, in {rows_text(idle, '', '')}, has" if what else rows_text(idle, "has", "have")


def _settings(facts: CaseFacts, given: Given) -> Iterator[Written]:
    for key, (value, origin) in given.items():
        declared = declaration_of(key)
        if declared is None or not declared.conditions:
            continue
        failed = [when for when in declared.conditions if not _applies(when, facts, key)]
        why = f"it is used only when {failed[0].says}" if failed else ""
        yield Written(
            origin, key, f"{key} = {json.dumps(value, default=str)[:60]}", why, {0: not failed}
        )


def _applies(when: When, facts: CaseFacts, key: str) -> bool:
    """The condition of a setting that has entries may give the names of those that are used."""
    holds = when.holds(facts)
    return key.rpartition(".")[2] in holds if isinstance(holds, set) else bool(holds)


def holds_by_row(when: When | None, facts: CaseFacts) -> np.ndarray:
    """A flag for each row."""
    holds = True if when is None else when.holds(facts)
    flags = holds.to_numpy(bool, na_value=False) if hasattr(holds, "to_numpy") else holds
    return np.broadcast_to(flags, len(facts.case[facts.about]))


def _in_table(
    facts: CaseFacts, table: StudyTable, settled: set[tuple[int, str]]
) -> Iterator[Written]:
    spec, rows, facts = table.spec, table.rows, facts.of_table(table.spec.name)
    if rows.empty:
        return
    label, index = table.file.own_label, rows.index.to_numpy()
    live = holds_by_row(None if (id(table), "") in settled else spec.when, facts)
    if live.all():
        settled.add((id(table), ""))
    if spec.when:
        why = f"each row is used only when {spec.when.says}"
        listed = set(facts.setting("for_reference"))
        kept = [f"{spec.name}.{name}" in listed for name in rows[spec.keys[0]].tolist()]
        yield Written(label, spec.name, "", why, dict(zip(index, live | kept, strict=True)))
    heirs = [t for t in facts.case.tables.values() if t.spec.inherits == spec.name]
    for column in spec.columns:
        inheriting = [heir for heir in heirs if column.name in heir.spec.names]
        inherited = bool(inheriting) and column.name not in (*spec.keys, "source")
        if not (column.when or inherited or table.cells_set) or (id(table), column.name) in settled:
            continue
        written = _written(rows[column.name].array, column)
        if not written.any():
            continue
        why = f"it is used only when {column.when.says}" if column.when else ""
        if inherited:
            used = _inherited(facts, table, column, inheriting)
            own = f"a row with a {column.name} of its own does not take its {spec.keys[0]}'s"
            why = f"{own}, and {why}" if why else own
        else:
            used = holds_by_row(column.when, facts)
        if (used & live)[written].all():
            settled.add((id(table), column.name))
        name = f"{spec.name}.{column.name}"
        for origin, chosen in _origins(table, column.name):
            if (written & chosen).any():  # of many rows that one --set reaches, one will do
                anywhere = bool((used & live)[chosen].any())
                cause = why if live[chosen].any() else f"a row is used only when {_says(spec.when)}"
                yield Written(origin, name, "it", cause, {0: anywhere})
            written = written & ~chosen
        at = written & live  # a row with no effect is warned of once, not cell by cell
        yield Written(
            label, name, f"column {column.name}", why, dict(zip(index[at], used[at], strict=True))
        )


def _says(when: When | None) -> str:
    return when.says if when else ""


def _written(values: Any, column: Column) -> np.ndarray:
    """False is what a blank flag means, so writing it asks for nothing."""
    return values.to_numpy(bool, na_value=False) if column.kind == "flag" else ~values.isna()


def _origins(table: StudyTable, column: str) -> Iterator[tuple[str, np.ndarray]]:
    """Where cells of this column were set from outside the file, the last first."""
    naming = table.spec[table.spec.keys[0]]
    for row_key, name, _, origin in reversed(table.cells_set):
        if name == column:
            named = (table.rows[naming.name] == naming.standard(row_key)).to_numpy(bool)
            yield origin, named | (row_key == "*")


def _inherited(
    facts: CaseFacts, table: StudyTable, column: Column, heirs: list[StudyTable]
) -> np.ndarray:
    """Whether some row takes each of these cells, and uses it."""
    link, takers = table.spec.keys[0], set()
    if any(facts.supplied(heir.spec.name) for heir in heirs):
        return np.ones(len(table.rows), bool)
    for heir in (heir for heir in heirs if len(heir.rows)):
        when = heir.spec[column.name].when
        takes = heir.rows[column.name].array.isna() & holds_by_row(
            when, facts.of_table(heir.spec.name)
        )
        takers.update(heir.rows[link].to_numpy()[takes])
    return np.array([name in takers for name in table.rows[link].tolist()])


def unknown_columns(tables: Iterable[StudyTable], for_reference: Sequence[str]) -> None:
    for table in tables:
        for heading, hint in table.unknown_columns.items():
            if not is_listed(f"{table.spec.name}.{heading}", for_reference):
                reason = f"column {heading} has no effect: this table has no such column{hint}"
                note(table.file.own_label, "ignored", reason)
