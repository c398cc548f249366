"""The catalogue of public datasets. Each is declared in a file of its own, and listed here."""

from pipeline.britain.publishers import (
    dukes,
    ecb,
    elexon_fuel,
    elexon_prices,
    ember,
    lccc_contracts,
    lccc_day_ahead,
    neighbour_prices,
    neso_costs,
    neso_demand,
    neso_etys,
    neso_fes,
    neso_interconnectors,
    neso_limits,
    neso_mix,
    neso_supply_points,
    neso_tec,
    neso_wind,
    neso_wind_bids,
    ofgem_ro,
    ons_gas,
    repd,
    uk_ets,
)
from pipeline.sources.dataset import Catalogue
from pipeline.sources.reading import forms_of

# A local file belongs to the first dataset that recognises it.
_LISTED = (
    neso_demand.DATASET,
    neso_mix.DATASET,
    neso_limits.DATASET,
    elexon_fuel.DATASET,
    elexon_prices.DATASET,
    ons_gas.DATASET,
    neso_wind.DATASET,
    neso_costs.DATASET,
    neso_wind_bids.DATASET,
    lccc_day_ahead.DATASET,
    neighbour_prices.DATASET,
    ember.DATASET,
    ecb.DATASET,
    uk_ets.DATASET,
    dukes.DATASET,
    repd.DATASET,
    neso_supply_points.DATASET,
    neso_etys.DATASET,
    neso_tec.DATASET,
    neso_interconnectors.DATASET,
    *neso_fes.DATASETS,
    *lccc_contracts.DATASETS,
    *ofgem_ro.DATASETS,
)  # fmt: skip

DATASETS: Catalogue = {dataset.name: dataset for dataset in _LISTED}
FORMS = forms_of(DATASETS)
