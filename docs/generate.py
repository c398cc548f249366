"""Writes the reference pages from the declarations in the code: `python -m docs.generate`."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pydantic import BaseModel

from pipeline.declarations import Column, TableSpec
from pipeline.declarations.conditions import When
from pipeline.output.schema.inputs import INPUT_TABLES
from pipeline.output.schema.results import RESULT_TABLES
from pipeline.output.schema.tables import SQL_TYPES
from pipeline.output.schema.views import VIEWS
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.settings import Settings
from pipeline.studies.settings.fields import declaration_of

DOCS = Path(__file__).parent
MARK = "<!-- The rest is written by: python -m docs.generate -->"


def grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def settings(section: type[BaseModel] = Settings, prefix: str = "") -> Iterator[str]:
    rows, sections = [], {}
    for name, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            sections[name] = field.annotation
            continue
        extra = field.json_schema_extra
        default = extra["shown"] if isinstance(extra, dict) else field.default
        shown = "unset" if default is None else f"`{json.dumps(default)}`"
        declared = declaration_of(prefix + name)
        used = used_when(declared.conditions if declared else ())
        rows.append([f"`{prefix}{name}`", shown, (field.description or "") + used])
    yield f"## {prefix.rstrip('.') or 'Top level'}"
    yield grid(["Setting", "Default", "Meaning"], rows)
    for name, inner in sections.items():
        yield from settings(inner, f"{name}.")


def used_when(conditions: Iterable[When | None]) -> str:
    says = ", and ".join(condition.says for condition in conditions if condition)
    return f" Used only when {says}." if says else ""


def allowed(column: Column) -> str:
    limits = {"at least": column.least, "above": column.above, "at most": column.most}
    stated = [f"{words} {limit:g}" for words, limit in limits.items() if math.isfinite(limit)]
    low, high = column.plausible
    if column.kind == "number" and math.isfinite(high) and high < column.most:
        stated.append(
            f"usually {low:,.10g} to {high:,.10g}" if low else f"usually up to {high:,.10g}"
        )
    if column.required:
        stated.append("required")
    return ", ".join([column.kind, *stated])


def study_tables() -> Iterator[str]:
    for spec in STUDY_TABLES.values():
        yield f"## {spec.name}.csv"
        yield spec.meaning
        rows = (
            [f"`{c.name}`", allowed(c), f"{c.description}.{used_when([c.when])}"]
            for c in spec.columns
        )
        yield grid(["Column", "Values", "Meaning"], rows)


def published(spec: TableSpec) -> Iterator[str]:
    yield f"### {spec.name}"
    each = f" One row for each {', '.join(spec.keys)}." if spec.keys else ""
    yield spec.meaning + each
    rows = ([f"`{c.name}`", SQL_TYPES[c.kind], c.unit, c.meaning] for c in spec.columns)
    yield grid(["Column", "Type", "Unit", "Meaning"], rows)


def data_dictionary() -> Iterator[str]:
    views = [spec for spec, _ in VIEWS]
    for title, specs in {"Views": views, "Results": RESULT_TABLES, "Inputs": INPUT_TABLES}.items():
        yield f"## {title}"
        yield ", ".join(f"[{spec.name}](#{spec.name})" for spec in specs)
        for spec in specs:
            yield from published(spec)


def pages() -> Iterator[tuple[Path, str]]:
    """Each page keeps its own opening, down to the mark."""
    for write in (settings, study_tables, data_dictionary):
        path = DOCS / f"{write.__name__.replace('_', '-')}.md"
        opening = path.read_text(encoding="utf-8").partition(MARK)[0].rstrip()
        yield path, "\n\n".join([opening, MARK, *write()]) + "\n"


if __name__ == "__main__":
    for page, content in pages():
        page.write_text(content, encoding="utf-8", newline="\n")
