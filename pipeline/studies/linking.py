"""Whether anything in a study joins one half-hour to the next."""

from pipeline.studies.commitment_columns import is_committed
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable


def committing_table(case: Case, plant: str = "generators") -> StudyTable | None:
    """The table that commits some of that plant, if one does."""
    if not case.settings.commitment.enabled:
        return None
    if is_committed(case[plant]).any():
        return case.tables[plant]
    kinds = case["technologies"]
    if is_committed(kinds[kinds.technology.isin(case[plant].technology)]).any():
        return case.tables["technologies"]
    return None


def schedules_stores(case: Case) -> bool:
    return len(case["storage"]) > 0 and case.settings.storage.respond


def is_linked(case: Case) -> bool:
    return schedules_stores(case) or committing_table(case) is not None
