"""The publishers that several datasets share, with their terms."""

from pipeline.sources.dataset import Publisher
from pipeline.studies.settings.publishers import usual_address

OGL = "Open Government Licence v3.0"
OGL_CREDIT = "Contains public sector information licensed under the Open Government Licence v3.0"

NESO = Publisher(
    "National Energy System Operator",
    f"NESO Open Data Licence v1.0, {usual_address('neso_site_url')}/data-portal/neso-open-licence",
    "Supported by National Energy SO Open Data",
)
ELEXON = Publisher(
    "Elexon",
    "BMRS open data licence",
    "Contains BMRS data © Elexon Limited copyright and database right {year}",
)
ONS = Publisher("Office for National Statistics", OGL, OGL_CREDIT)
DESNZ = Publisher("Department for Energy Security and Net Zero", OGL, OGL_CREDIT)
LCCC = Publisher("Low Carbon Contracts Company", OGL, OGL_CREDIT)
SMARD = Publisher(
    "Bundesnetzagentur, directly or through Fraunhofer ISE's Energy-Charts",
    "CC BY 4.0",
    "Bundesnetzagentur | SMARD.de",
)
EMBER = Publisher("Ember", "CC BY 4.0", "Ember, European Wholesale Electricity Price Data")
ECB = Publisher("European Central Bank", "Free to use, naming the source", "Source: ECB")
