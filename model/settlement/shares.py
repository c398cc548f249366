"""How much of a year's generation is renewable, and how much is low-carbon."""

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
