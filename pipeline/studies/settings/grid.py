"""Settings for Great Britain's transmission network."""

from pipeline.studies.settings.section import Section


class Grid(Section):
    pass
