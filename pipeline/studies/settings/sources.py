"""Settings for downloading."""

from pipeline.studies.settings.publishers import PublisherSettings
from pipeline.studies.settings.section import from_environment, setting


class SourcesSettings(PublisherSettings):
    offline: bool = from_environment("CHEVIOT_OFFLINE", False, "Use only what is already kept.")
    timeout_s: float = from_environment("CHEVIOT_TIMEOUT_S", 60.0, "Longest silence.", gt=0)
    pace_s: float = from_environment(
        "CHEVIOT_PACE_S", 1.0, "Least time between requests, and the first back-off.", ge=0
    )
    contact: str = from_environment(
        "CHEVIOT_CONTACT",
        "",
        "Your e-mail address, sent to publishers, as the ONS asks.",
        pattern="^[ -~]*$",
    )
    poll_hours: float | None = from_environment(
        "CHEVIOT_POLL_HOURS",
        None,
        "Least time between unattended polls, in place of each dataset's own.",
        ge=0,
    )
    automatic: bool = setting(
        False,
        "Marks a run started by new data, whose record is pruned once later ones replace it.",
    )
    attempts: int = setting(4, "Tries for each request.", ge=1)
