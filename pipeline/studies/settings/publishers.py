"""The addresses of Great Britain's publishers. A user may point each at a mirror."""

from pipeline.studies.settings.section import Section, from_environment


class PublisherSettings(Section):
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


def usual_address(name: str) -> str:
    """The publisher's own, whatever mirror is set: where to send a user who must fetch a file."""
    return PublisherSettings.model_json_schema()["properties"][name]["shown"]
