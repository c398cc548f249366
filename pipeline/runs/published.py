"""What the database holds of a study, so that it need be neither kept twice nor made again."""

from dataclasses import asdict, dataclass

from model.errors import CheviotError
from pipeline.storage import files
from pipeline.storage.bundles import Result
from pipeline.storage.database import reading
from pipeline.storage.folder import OutputFolder
from pipeline.storage.publish import results_held
from pipeline.storage.workspace import Workspace

NOTE = "published.json"


@dataclass(frozen=True)
class Published:
    run_id: str
    stamp: str  # of the whole run
    keys: dict[str, str]  # by stage


def note_published(workspace: Workspace, published: Published) -> None:
    files.write_json(workspace.root / NOTE, asdict(published))


def last_published(
    out: OutputFolder, workspace: Workspace, results: set[Result]
) -> Published | None:
    """The study's last run, if the database has it still and nothing is waiting to replace it."""
    try:
        published = Published(**files.read_json(workspace.root / NOTE))
        with reading(out) as database:
            held = database.execute(
                "SELECT run_id FROM studies WHERE study = ?", [workspace.study]
            ).fetchall()
    except (TypeError, ValueError, CheviotError):
        return None
    whole = held == [(published.run_id,)] and results <= results_held(out, workspace.study)
    return published if whole else None
