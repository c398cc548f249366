"""What the stages that follow Great Britain's outturn have in common."""

from pipeline.studies.study import Case

FUEL = "elexon-fuel"
EMBEDDED = ("embedded_wind_mw", "embedded_solar_mw")
WIND = ("onshore_wind_mw", "offshore_wind_mw")
NOTABLE_SHARE = 0.01  # a fallback for more of the half-hours than this bears on the answer


def is_outturn(case: Case) -> bool:
    return case.settings.series.kind == "outturn"
