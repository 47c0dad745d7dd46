"""First waves on a transposed overhead line, from its geometry and Deri's complex depth, by a Laplace transform."""

import numpy as np

MU, EPSILON, RATE_HZ, COUNT = 4e-7 * np.pi, 8.854e-12, 1e6, 2048
FLAT, DELTA = ((-11, 20), (0, 20), (11, 20)), ((-6, 20), (0, 29), (6, 20))
SECTIONS = 3


def first_waves(km, length_km, phases, towers=FLAT, soil_ohm_m=300):
    """Both ends' samples for a step of those three phases' voltages at 100 us. The buses reflect half."""
    damping = 8 * RATE_HZ / COUNT
    s = damping + 2j * np.pi * np.fft.rfftfreq(8 * COUNT, 1 / (8 * RATE_HZ))
    s = s[:COUNT]  # to twice the recorder's band
    x, h = np.array(towers, float).T
    across, radius = np.subtract.outer(x, x), 0.2 * np.eye(3)
    direct = np.hypot(across, np.subtract.outer(h, h)) + radius
    depth = np.sqrt(soil_ohm_m / (s * MU))[:, None, None]
    z = (
        s[:, None, None]
        * MU
        / (2 * np.pi)
        * np.log(np.sqrt(across**2 + (np.add.outer(h, h) + 2 * depth) ** 2) / direct)
    )
    y = s[:, None, None] * 2 * np.pi * EPSILON * np.linalg.inv(np.log(np.hypot(across, np.add.outer(h, h)) / direct))
    squares, modes = np.linalg.eig(z @ y / s[:, None, None] ** 2)
    gamma, inverse = np.sqrt(squares) * s[:, None], np.linalg.inv(modes)
    edges_km, ends = np.linspace(0, length_km, SECTIONS + 1), []
    for order, low_km, high_km in ((range(SECTIONS)[::-1], 0, km), (range(SECTIONS), km, length_km)):
        wave = np.outer(np.exp(-1e-4 * s) / s / (1 + s * 0.35e-6) ** 3, phases)
        for section in order:
            metres = 1e3 * max(min(edges_km[section + 1], high_km) - max(edges_km[section], low_km), 0)
            turned = np.einsum("fmp,fp->fm", inverse, np.roll(wave, section, axis=1)) * np.exp(-gamma * metres)
            wave = np.roll(np.einsum("fpm,fm->fp", modes, turned), -section, axis=1)
        wave *= np.cos(np.pi / 2 * np.arange(COUNT) / COUNT)[:, None] ** 2
        volts = (
            np.fft.irfft(wave, 8 * COUNT, axis=0)[::8]
            * 8
            * RATE_HZ
            * np.exp(damping * np.arange(COUNT) / RATE_HZ)[:, None]
        )
        samples = np.hstack([0.5 * volts, -1.5 * volts / 300])[: COUNT * 5 // 8]
        ends.append(samples + np.repeat([60, 0.2], 3) * np.random.default_rng(0).standard_normal(samples.shape))
    return ends
