"""The catalogue of public datasets. Each is declared in a file of its own, and listed here."""

from pipeline.britain.publishers import half_hourly
from pipeline.sources.dataset import DEMAND, Catalogue
from pipeline.sources.reading import forms_of

__all__ = ["DATASETS", "DEMAND", "FORMS"]

# A local file belongs to the first dataset that recognises it.
_LISTED = (
    *half_hourly.DATASETS,
)  # fmt: skip

DATASETS: Catalogue = {dataset.name: dataset for dataset in _LISTED}
FORMS = forms_of(DATASETS)
