"""Settings for the study tables that are built from public sources."""

from pipeline.studies.settings.section import Section


class Published(Section):
    pass
