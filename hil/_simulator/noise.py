"""Noise at a given ratio to the signal, as papers add it."""

import numpy as np

from hil._simulator.filters import Samples


def with_noise(samples: Samples, snr_db: float, rng: np.random.Generator) -> Samples:
    """White, and that far below each channel's RMS value over all the samples. So a faulted phase gets the most."""
    levels = np.sqrt(np.mean(np.nan_to_num(samples) ** 2, axis=0))
    return np.asarray(samples + 10 ** (-snr_db / 20) * levels * rng.standard_normal(samples.shape))
