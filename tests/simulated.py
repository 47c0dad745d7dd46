"""Short ways to the simulator, for tests that want whole arrays."""

import numpy as np

from hil._simulator import Fault, Instruments, Plant, Ramp, Run, Scenario, Swing, Switching
from hil._simulator.instruments import Chain


def scenario(system, events, rate_hz, duration_s, step_us=None, **others):
    def of(kind):
        return tuple(event for event in events if isinstance(event, kind))

    run, (swing, *_), (ramp, *_) = Run(rate_hz, duration_s, None, step_us), of(Swing) or [None], of(Ramp) or [None]
    return Scenario(system, of(Fault), of(Switching), run, swing=swing, ramp=ramp, **others)


def simulate(system, events, rate_hz, duration_s, **others):
    """Each point's (n, 6) samples, the local end's first."""
    given = scenario(system, events, rate_hz, duration_s, **others)
    return tuple(Plant(given).take(given.run.samples))


def through(samples, rate_hz, frequency_hz, peak_v=1.0, **instruments):
    """The first half cycle must be in steady state."""
    out = np.array(samples, float, order="C")
    first = out[: int(rate_hz / (2 * frequency_hz))]
    angle = 2 * np.pi * frequency_hz / rate_hz * np.arange(len(first))
    real, imag = np.linalg.lstsq(np.column_stack([np.cos(angle), -np.sin(angle)]), first, rcond=None)[0]
    Chain(Instruments(**instruments), rate_hz, frequency_hz, real + 1j * imag, peak_v, np.random.default_rng(0)).apply(
        out
    )
    return out


def through_cvt(samples, rate_hz, frequency_hz, kind):
    return through(samples, rate_hz, frequency_hz, voltage=f"{kind}-cvt")


def through_ct(samples, rate_hz, frequency_hz, knee_a, remanence=0.0):
    return through(samples, rate_hz, frequency_hz, ct_knee_a=knee_a, remanence=remanence)
