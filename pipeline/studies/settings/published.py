"""Settings for the study tables that are built from public sources."""

from pipeline.declarations.conditions import OUTTURN
from pipeline.studies.settings.section import Section, setting

_HOW = (
    "While they still match it, they are refreshed from {}; once edited, or if blank, they stand."
)


class PublishedSettings(Section):
    used_when = OUTTURN

    generators: str = setting(
        "", "A digest of the stations' capacities as shipped. "
        + _HOW.format("DUKES and the Renewable Energy Planning Database"),
    )  # fmt: skip
    storage: str = setting(
        "", "A digest of the batteries' sizes as shipped. "
        + _HOW.format("the Renewable Energy Planning Database"),
    )  # fmt: skip
    nodes: str = setting(
        "", "A digest of the demand shares as shipped. " + _HOW.format("NESO's grid supply points")
    )
    dated_prices: str = setting(
        "", "A digest of the carbon allowance prices as shipped. " + _HOW.format("GOV.UK's table")
    )
