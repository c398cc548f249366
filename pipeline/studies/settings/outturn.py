"""Settings for modelling Great Britain's outturn."""

from pipeline.studies.settings.section import Section


class Outturn(Section):
    pass
