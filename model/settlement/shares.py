"""How much of a year's generation is renewable, low-carbon or from gas, and what it emits."""

import numpy as np

from model.arrays import Flags, Floats, ratio


def clean_generation(
    output_mwh: Floats, renewable: Flags, low_carbon: Flags, wind: Flags
) -> dict[str, float]:
    """Arguments are by generator. One that consumes on balance generates nothing."""
    generated_mwh = np.maximum(output_mwh, 0.0)
    total_mwh = generated_mwh.sum()
    return {
        "renewable_share": float(ratio(generated_mwh[renewable].sum(), total_mwh, np.nan)),
        "low_carbon_share": float(ratio(generated_mwh[low_carbon].sum(), total_mwh, np.nan)),
        "renewable_mwh": float(generated_mwh[renewable].sum()),
        "other_renewable_mwh": float(generated_mwh[renewable & ~wind].sum()),
    }


def fossil_generation(
    output_mwh: Floats, emissions_t: Floats, gas: Flags, rated: Flags, clean: Flags
) -> dict[str, float]:
    """By generator, as above. `rated` plant has an emission rate, and `clean` plant needs none.

    A study that knows of no gas, or of no rate, cannot say that there is none: that is NaN.
    """
    generated_mwh = np.maximum(output_mwh, 0.0)
    total_mwh = generated_mwh.sum()
    gas_mwh = generated_mwh[gas].sum() if gas.any() else np.nan
    emitted_t = emissions_t.sum() if rated.any() else np.nan
    return {
        "gas_mwh": float(gas_mwh),
        "gas_share": float(ratio(np.array(gas_mwh), total_mwh, np.nan)),
        "emissions_t_per_mwh": float(ratio(np.array(emitted_t), total_mwh, np.nan)),
        "unrated_mwh": float(generated_mwh[~rated & ~clean].sum()),
    }
