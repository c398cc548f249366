"""Settings for downloading."""

from pipeline.studies.settings.section import Section, from_environment, setting


class SourcesSettings(Section):
    neso_url: str = from_environment(
        "CHEVIOT_NESO_URL", "https://api.neso.energy/api/3/action", "NESO's base address."
    )
    elexon_url: str = from_environment(
        "CHEVIOT_ELEXON_URL", "https://data.elexon.co.uk/bmrs/api/v1", "Elexon's base address."
    )
    ons_url: str = from_environment("CHEVIOT_ONS_URL", "https://www.ons.gov.uk", "The ONS's.")
    neso_site_url: str = from_environment(
        "CHEVIOT_NESO_SITE_URL", "https://www.neso.energy", "NESO's web site."
    )
    govuk_url: str = from_environment(
        "CHEVIOT_GOVUK_URL", "https://www.gov.uk", "GOV.UK, for DESNZ's tables."
    )
    lccc_url: str = from_environment(
        "CHEVIOT_LCCC_URL", "https://dp.lowcarboncontracts.uk", "LCCC's data portal."
    )
    ofgem_url: str = from_environment(
        "CHEVIOT_OFGEM_URL", "https://www.ofgem.gov.uk", "Ofgem's web site."
    )
    energy_charts_url: str = from_environment(
        "CHEVIOT_ENERGY_CHARTS_URL",
        "https://api.energy-charts.info",
        "Energy-Charts' base address.",
    )
    ember_url: str = from_environment(
        "CHEVIOT_EMBER_URL", "https://files.ember-energy.org", "Ember's file store."
    )
    ecb_url: str = from_environment(
        "CHEVIOT_ECB_URL", "https://www.ecb.europa.eu", "The ECB's web site."
    )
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
