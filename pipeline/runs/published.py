"""What the database holds of a study, so that it need be neither kept twice nor made again."""

from dataclasses import asdict, dataclass

from model.errors import CheviotError
from pipeline.output import files
from pipeline.output.bundles import Result
from pipeline.output.database import reading
from pipeline.output.folder import OutputFolder
from pipeline.output.publish import results_held
from pipeline.output.workspace import Workspace

NOTE = "published.json"


@dataclass(frozen=True)
class PublishedRun:
    run_id: str
    stamp: str  # of the whole run
    keys: dict[str, str]  # by stage


def note_published(workspace: Workspace, published: PublishedRun) -> None:
    files.write_json(workspace.root / NOTE, asdict(published))


def last_published(
    out: OutputFolder, workspace: Workspace, results: set[Result]
) -> PublishedRun | None:
    """The study's last run, if the database has it still and nothing is waiting to replace it."""
    try:
        published = PublishedRun(**files.read_json(workspace.root / NOTE))
        with reading(out) as database:
            held = database.execute(
                "SELECT run_id FROM studies WHERE study = ?", [workspace.study]
            ).fetchall()
    except (TypeError, ValueError, CheviotError):
        return None
    whole = held == [(published.run_id,)] and results <= results_held(out, workspace.study)
    return published if whole else None
