"""Settings for choosing price zones."""

from pipeline.studies.settings.section import Section


class Zones(Section):
    pass
