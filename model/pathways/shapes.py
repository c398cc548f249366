"""Stretching real series to a pathway's totals.

Each scale is found on a sample of all the weather years, and then used for any one of them. So the
totals are met on their mean, and a calm or a cold year stays so.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from model.arrays import Floats

EXPONENTS = (1e-3, 1e3)
KNEE_QUANTILE = 0.9


def equal_slices(values: Floats, count: int) -> Floats:
    """The mean of each equal slice of the sorted values: a small sample with the same mean."""
    return np.array([part.mean() for part in np.array_split(np.sort(values), count)])


def lifted_pu(output_pu: Floats, exponent: float) -> Floats:
    """1 - (1 - x)^k. Light winds are multiplied by k, and nothing passes capacity."""
    return 1 - (1 - np.clip(output_pu, 0.0, 1.0)) ** exponent


def lifting_exponent(samples_pu: Floats, capacity_mw: Floats, load_factor: float) -> float:
    """The one k that gives a fleet this load factor. `samples_pu` is place x sample.

    Raises ValueError if none does.
    """

    def excess(exponent: float) -> float:
        by_place = lifted_pu(samples_pu, exponent).mean(axis=1)
        return float(np.average(by_place, weights=capacity_mw)) - load_factor

    return float(brentq(excess, *EXPONENTS))


@dataclass(frozen=True)
class DemandStretch:
    """scale x demand + flat, and `peak_scale` more for each MW above the knee."""

    scale: float
    flat_mw: float
    peak_scale: float = 0.0
    knee_mw: float = 0.0

    def of(self, demand_mw: Floats) -> Floats:
        above_mw = np.maximum(demand_mw - self.knee_mw, 0.0)
        return self.scale * demand_mw + self.flat_mw + self.peak_scale * above_mw


def demand_stretch(
    sample_mw: Floats, sample_peak_mw: float, mean_mw: float, peak_mw: float, flat_mw: float
) -> DemandStretch:
    """Demand grows in proportion, and only its highest tenth bends to meet the peak.

    If that would put the busiest half-hours out of order, all of it is flattened instead.
    """
    knee_mw = float(np.quantile(sample_mw, KNEE_QUANTILE))
    at_mean = [sample_mw.mean(), np.maximum(sample_mw - knee_mw, 0.0).mean()]
    at_peak = [sample_peak_mw, sample_peak_mw - knee_mw]
    scale, peak_scale = np.linalg.solve([at_mean, at_peak], [mean_mw - flat_mw, peak_mw - flat_mw])
    if scale + peak_scale > 0:
        return DemandStretch(scale, flat_mw, peak_scale, knee_mw)
    scale = (peak_mw - mean_mw) / (sample_peak_mw - sample_mw.mean())
    return DemandStretch(scale, mean_mw - scale * sample_mw.mean())
