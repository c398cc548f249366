"""The publishers that several datasets share, with their terms."""

from pipeline.sources.dataset import Publisher

OGL = "Open Government Licence v3.0"
OGL_CREDIT = "Contains public sector information licensed under the Open Government Licence v3.0"

NESO = Publisher(
    "National Energy System Operator",
    "NESO Open Data Licence v1.0, https://www.neso.energy/data-portal/neso-open-licence",
    "Supported by National Energy SO Open Data",
)
ELEXON = Publisher(
    "Elexon",
    "BMRS open data licence",
    "Contains BMRS data © Elexon Limited copyright and database right {year}",
)
ONS = Publisher("Office for National Statistics", OGL, OGL_CREDIT)
