"""Noise at a given ratio to the signal, as papers add it."""

import numpy as np

from hil._records.timeline import Floats


def with_noise(samples: Floats, snr_db: float, rng: np.random.Generator) -> Floats:
    """White, and that far below each channel's RMS value over all the samples. So a faulted phase gets the most."""
    levels = np.sqrt(np.mean(np.nan_to_num(samples) ** 2, axis=0))
    return np.asarray(samples + 10 ** (-snr_db / 20) * levels * rng.standard_normal(samples.shape))
