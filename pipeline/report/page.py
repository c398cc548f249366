"""Writing report.html. A study's section is drawn again only when its results change."""

from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report.section import Section
from pipeline.storage import files
from pipeline.storage.database import Connection, reading
from pipeline.storage.folder import OutputFolder

TEMPLATES = Environment(
    loader=PackageLoader("pipeline.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_report(out: OutputFolder) -> int:
    """Every study in the database, the last one run first. Returns how many there are."""
    with out.lock("the report"), reading(out) as database:
        studies = database.execute(
            "FROM studies SEMI JOIN summary USING (study) ORDER BY run_id DESC NULLS LAST, study"
        ).df()
        sections = [_section(out, database, study) for study in studies.study]
        page = TEMPLATES.get_template("page.html").render(
            studies=list(studies.itertuples()),
            generated=list(studies.study[studies.data.str.contains("generated")]),
            sections=sections,
            version=version("cheviot"),
        )
        files.write_atomically(out.report, page.encode("utf-8"))
    return len(sections)


def _section(out: OutputFolder, database: Connection, study: str) -> str:
    state = [
        database.execute(f"FROM {table} WHERE study = ? ORDER BY ALL", [study]).fetchall()
        for table in ("studies", "summary")
    ]
    path, key = out.work(study) / "report.json", files.digest([state, version("cheviot")])
    kept = files.read_json(path, {})
    if kept.get("key") != key:
        content = Section(database, study).content()
        kept = {"key": key, "html": TEMPLATES.get_template("study.html").render(content)}
        files.write_json(path, kept)
    return kept["html"]
