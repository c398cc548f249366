"""Writing report.html: the studies' data, and the scripts that draw it in the browser."""

import base64
import hashlib
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from model.designs.catalogue import MEANINGS
from model.errors import CheviotError
from pipeline.output import files
from pipeline.output.database import format_of, reading
from pipeline.output.folder import OutputFolder
from pipeline.report.answer import summary_of
from pipeline.report.contents import study_tables
from pipeline.report.queries import StudyQueries, packed
from pipeline.report.sweeps import sweep_tables

HERE = Path(__file__).parent
# They are joined into one script, so each may use what the others declare.
SCRIPTS = (
    "words", "numbers", "data", "elements", "charts", "answer", "trust", "map", "who", "variants",
    "outlook", "sweep", "place", "entrants", "time", "compare", "evidence", "inputs", "main",
)  # fmt: skip
HEAD_BYTES = 300


def write_report(out: OutputFolder) -> int:
    """Every study in the database, the last one run first. Returns how many there are."""
    with out.lock("the report"), reading(out) as database:
        names = database.execute(
            """SELECT study FROM studies SEMI JOIN summary USING (study)
            ORDER BY run_id DESC NULLS LAST, study"""
        ).fetchall()
        release = [_code_digest(), format_of(database)]
        studies = [StudyQueries(database, name) for (name,) in names]
        keys = [files.digest([release, _state(study)]) for study in studies]
        stamp = files.digest([release, keys])
        if not _has_stamp(out.report, stamp):
            sections = [_section(out, *each) for each in zip(studies, keys, strict=True)]
            files.write_atomically(out.report, _page(sections, stamp).encode("utf-8"))
    return len(studies)


def _code_digest() -> str:
    paths = sorted([*HERE.glob("*.py"), *HERE.glob("web/*.*")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _state(study: StudyQueries) -> list:
    own = [
        study.execute(f"FROM {table} WHERE study = $study ORDER BY ALL").fetchall()
        for table in ("studies", "summary")
    ]
    return [*own, packed(sweep_tables(study))]


def _has_stamp(report: Path, stamp: str) -> bool:
    if not report.is_file():
        return False
    with report.open("rb") as page:
        return stamp.encode("ascii") in page.read(HEAD_BYTES)


def _section(out: OutputFolder, study: StudyQueries, key: str) -> dict:
    """Kept until the study's results change."""
    path = out.work(study.name) / "report.json"
    try:
        kept = files.read_json(path, {})
    except ValueError:
        kept = {}
    if kept.get("key") != key:
        tables = study_tables(study)
        about = tables["studies"]
        kept = {
            "key": key,
            "name": study.name,
            "title": about["title"][0],
            "generated": "generated" in about["data"][0],
            "summary": summary_of(study, max(tables["summary"]["resolution"])).plain(),
            "data": packed(tables),
        }
        files.write_json(path, kept)
    return kept


def _page(sections: list[dict], stamp: str) -> str:
    def read(name: str) -> str:
        return (HERE / "web" / name).read_text(encoding="utf-8")

    library, script = _library(), "\n".join(read(f"{name}.js") for name in SCRIPTS)
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return templates.from_string(read("page.html")).render(
        stamp=stamp,
        meanings=MEANINGS,
        sections=sections,
        style=read("screen.css") + read("print.css"),
        library=library,
        script=script,
        allowed=[_hash(library), _hash(script)],
        version=version("cheviot"),
    )


def _library() -> str:
    """plotly.js, from the Python package that ships it, which is too slow to import."""
    spec = find_spec("plotly")
    path = Path(spec.origin).parent / "package_data/plotly.min.js" if spec and spec.origin else None
    if path is None or not path.is_file():
        raise CheviotError("the report needs the package plotly. Run: pip install plotly")
    return path.read_text(encoding="utf-8")


def _hash(script: str) -> str:
    """By which the page's security policy lets this script run, and no other."""
    return base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii")
