"""Settings for support schemes and for bills."""

from pipeline.studies.settings.section import Section


class Support(Section):
    pass
