"""The same circuit as a netlist for ngspice, written from docs/simulator.md and with none of the simulator's parts.

`python -m tests.hil.simulator.ngspice` prints the differences and the two programs' speeds.
"""

import shutil
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from hil._simulator import Capacitor, Fault, Line, Source, System
from tests.simulated import simulate

NGSPICE = shutil.which("ngspice")
RATE_HZ, RAMP_S, INCEPTION_S, DURATION_S = 4000, 0.15, 0.3, 0.36  # ngspice starts from rest
MODES = np.array([[1, 1, 1], [2, -1, -1], [0, 1, -1]]) / np.sqrt([[3], [6], [2]])
LINE = Line(280, 0.04 + 0.33j, 0.28 + 1.12j, 4.95, 2.9, (Capacitor(140, 42, 200),), dispersion=False)
SYSTEM = System(60, 500, LINE, Source(4 + 28j, 6 + 36j, 1.02, 20), Source(6 + 45j, 8 + 60j))
FAULTS = [
    Fault("AG", "line", 170, 2, INCEPTION_S + 0.002),
    Fault("BC", "line", 60, 5, INCEPTION_S),
    Fault("CAG", "line", 240, 20, INCEPTION_S + 0.004),
    Fault("ABCG", "line", 190, 1, INCEPTION_S + 0.001),
]
AT_ONCE = replace(FAULTS[0], inception_s=1e-4)  # so that neither program can skip a step


def _source(bus, source, system):
    omega = 2 * np.pi * system.frequency_hz
    yield from _modes(bus, f"{bus}m")
    for mode, (z, lag_deg) in enumerate(zip((source.z0_ohm, source.z1_ohm, source.z1_ohm), (0, 0, 90), strict=True)):
        name, volts = f"{bus}{mode}", 1e3 * system.voltage_kv * source.magnitude_pu * bool(mode)
        ramp = f"(1-cos(pi*min(time/{RAMP_S},1)))/2"
        damping = 50 * abs(z) * (1 - 8j)
        own = 1 / (1 / z - 1 / damping)
        yield f"B{name} {name}e 0 V={volts}*{ramp}*cos({omega}*time+({np.radians(source.angle_deg - lag_deg)}))"
        yield f"R{name} {name}e {name}x {own.real}\nL{name} {name}x {bus}m{mode} {own.imag / omega}"
        yield f"Rd{name} {name}e {name}y {damping.real}\nCd{name} {name}y {bus}m{mode} {-1 / (omega * damping.imag)}"
    for phase in range(3):
        yield f"C{bus}{phase} {bus}p{phase} 0 {1e-6 * system.bus_capacitance_uf}"


def _modes(bus, port):
    """An ideal transformer from a bus's phases to the three nodes of a port."""
    for mode, weights in enumerate(MODES):
        volts = "+".join(f"({weight})*v({bus}p{phase})" for phase, weight in enumerate(weights))
        yield f"B{port}{mode} {port}s{mode} 0 V={volts}\nV{port}{mode} {port}s{mode} {port}{mode} 0"
        yield from (f"F{port}{mode}{p} {bus}p{p} 0 V{port}{mode} {w}" for p, w in enumerate(weights) if w)


def _section(start, end, km, line, omega):
    yield from (*_modes(start, f"{start}o"), *_modes(end, f"{end}i"))
    constants = [(line.z0_ohm_per_km, line.b0_us_per_km), *[(line.z1_ohm_per_km, line.b1_us_per_km)] * 2]
    for mode, (z, b) in enumerate(constants):
        count = 1 + int(km / (40 if mode == 0 else 100))
        nodes = [f"{start}o{mode}", *(f"{start}j{mode}_{k}" for k in range(count - 1)), f"{end}i{mode}"]
        for k in range(count):
            name, ohm = f"{start}t{mode}_{k}", z.real * km / count / 2
            surge, delay = np.sqrt(z.imag / (1e-6 * b)), km / count * np.sqrt(z.imag * 1e-6 * b) / omega
            yield f"Ra{name} {nodes[k]} {name}a {ohm}\nRb{name} {name}b {nodes[k + 1]} {ohm}"
            yield f"T{name} {name}a 0 {name}b 0 Z0={surge} TD={delay} REL=1e9 ABS=1e30"


def netlist(system, fault, step_s, duration_s):
    omega, line, (bank,) = 2 * np.pi * system.frequency_hz, system.line, system.line.capacitors
    rows, bus, km = ["line", *_source("s", system.local, system), *_source("r", system.remote, system)], "a", 0
    for stop_km, name in sorted([(bank.position_km, "c"), (fault.km, "f"), (line.length_km, "z")]):
        rows += _section(bus, name, stop_km - km, line, omega)
        bus, km = "d" if name == "c" else name, stop_km
    for p in range(3):
        rows.append(f"Vs{p} sp{p} ap{p} 0\nVr{p} rp{p} zp{p} 0\nCb{p} cp{p} dp{p} {1 / (omega * bank.reactance_ohm)}")
        across = f"v(cp{p},dp{p})/{1e3 * bank.protective_level_kv}"
        rows.append(f"Bv{p} cp{p} dp{p} I=1e4*{across}*pow(abs({across}),32)")
    points = [f"fp{'ABC'.index(letter)}" for letter in fault.kind.removesuffix("G")]
    paths = [(point, 0) for point in points] if fault.kind.endswith("G") else [points]
    rows += (f"S{number} {one} {other} go 0 arc" for number, (one, other) in enumerate(paths))
    rows.append(f".model arc SW(VT=0.5 RON={fault.resistance_ohm} ROFF=1e12)")
    closing_s = fault.inception_s - step_s / 2  # the trapezoidal rule spreads a switching over the step before it
    rows.append(f"Vgo go 0 PWL(0 0 {closing_s} 0 {closing_s + step_s / 100} 1)")
    probes = " ".join(f"{kind}{p})" for end in "sr" for kind in (f"v({end}p", f"i(V{end}") for p in range(3))
    return "\n".join([*rows, f".save {probes}", f".tran {step_s} {duration_s} 0 {step_s} UIC", ".end\n"])


def run(system, fault, step_s, duration_s=DURATION_S):
    """Both ends' samples through SciPy's copy of the anti-alias filter, and the seconds that ngspice took."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "line.cir").write_text(netlist(system, fault, step_s, duration_s))
        started_s = time.perf_counter()
        subprocess.run([NGSPICE, "-b", "-r", "line.raw", "line.cir"], cwd=folder, check=True, capture_output=True)
        elapsed_s = time.perf_counter() - started_s
        head, _, data = Path(folder, "line.raw").read_bytes().partition(b"Binary:\n")
    names = [row.split()[1] for row in head.decode().partition("\nVariables:\n")[2].splitlines()]
    columns = dict(zip(names, np.frombuffer(data).reshape(-1, len(names)).T, strict=True))
    times_s = np.arange(round(duration_s / step_s)) * step_s
    low_pass = signal.butter(4, RATE_HZ / 3, fs=1 / step_s, output="sos")
    wanted = [f"{kind}{p})" for end in "sr" for kind in (f"v({end}p", f"i(v{end}") for p in range(3)]
    steps = signal.sosfilt(low_pass, [np.interp(times_s, columns["time"], columns[name]) for name in wanted])
    return np.hsplit(steps.T[:: round(1 / (RATE_HZ * step_s))], 2), elapsed_s


def own_run(system, fault, step_s, duration_s=DURATION_S):
    return simulate(system, [fault], RATE_HZ, duration_s, step_us=1e6 * step_s)


def largest_difference(fault, step_s):
    """In any sample from a cycle before the fault, over that end's largest voltage or current."""
    theirs, _ = run(SYSTEM, fault, step_s)
    ours, first = (
        own_run(SYSTEM, fault, step_s),
        round((INCEPTION_S - 0.017) * RATE_HZ),
    )
    ours, theirs = (np.array(ends)[:, first:].reshape(2, -1, 2, 3) for ends in (ours, theirs))
    return (abs(ours - theirs).max(axis=(1, 3)) / abs(theirs).max(axis=(1, 3))).max()


def speeds(step_s, duration_s=0.1):
    """Seconds for each program."""
    started_s = time.perf_counter()
    own_run(SYSTEM, AT_ONCE, step_s, duration_s)
    return time.perf_counter() - started_s, run(SYSTEM, AT_ONCE, step_s, duration_s)[1]


if __name__ == "__main__":
    for one in FAULTS:
        print(one.kind, f"at {one.km} km differs by {largest_difference(one, 5e-6):.2%}")
    for step_us in (25, 5, 1):
        own_s, other_s = speeds(1e-6 * step_us)
        print(f"{step_us} us: {0.1 / own_s:.1f} times real time, and {other_s / own_s:.0f} times ngspice's speed")
