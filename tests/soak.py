"""A live relay at 1 MHz for as many seconds of samples as are asked, as fast as it takes them.

`python -m tests.soak 3600` is an hour. Every ten seconds of samples hold one fault and one loss of the link.
"""

import socket
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from hil._links import Address
from hil._wire import ANSWER, PATIENT, Stamp
from hil._wire.frame import Frame
from ied._bench.host import resident_kb
from ied._example import FAULT, RATE_HZ, SETTINGS_FILE, example_samples, example_settings
from ied._live.outputs import NO_FEED
from ied._loopback.rig import Child

SIZE, LOAD_FRAMES, FAULT_FRAMES = 2500, 20, 40  # three cycles of load, and six with the fault in them
ROUND_FRAMES, FAULT_AT, DEAD_FRAMES = 4000, 1000, 80
LOSS_AT, LOST_FRAMES = 3000, 20
STALL_EVERY, TIMEOUT_S = 6, 0.1  # of the losses, this one in so many lasts long enough for the relay to stall


def soak(duration_s):
    """Each trip's samples after its fault; the resident kilobytes after each round; and the relay's counts."""
    frames = np.split(example_samples(example_settings(), 0.1), FAULT_FRAMES)
    dead, trips, memory_kb = 0 * frames[0], [], []
    with ExitStack() as stack:
        options = "--settings", SETTINGS_FILE, "--record-to", stack.enter_context(tempfile.TemporaryDirectory())
        options += "--quota-mb", "50", "--timeout", str(TIMEOUT_S)
        relay = Child(stack, "ied", "run", "--json", "--feed", "udp://127.0.0.1:0", *options)
        link = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        link.connect(("127.0.0.1", relay.ready["feed"]["port"]))
        link.settimeout(20)
        wire = Frame(Address("udp://:1"))
        decode = wire.outputs_decoder()
        for number in range(round(duration_s * RATE_HZ / SIZE)):
            turn, at = divmod(number, ROUND_FRAMES)
            stalls = turn % STALL_EVERY == 1
            if LOSS_AT <= at < LOSS_AT + LOST_FRAMES:
                while (
                    stalls and at == LOSS_AT and not any(NO_FEED in one.bits for one in decode(link.recv(9000), True))
                ):
                    pass
                continue
            since = at - FAULT_AT
            samples = frames[since] if 0 <= since < FAULT_FRAMES else frames[at % LOAD_FRAMES]
            samples = dead if FAULT_FRAMES <= since < FAULT_FRAMES + DEAD_FRAMES else samples
            flags = ANSWER | PATIENT * (not (stalls and at == LOSS_AT - 1))
            link.send(wire.encode(samples, Stamp(number * SIZE, RATE_HZ, 1, number, 0, flags)))
            taken = 0
            while taken < (number + 1) * SIZE:
                for outputs in decode(link.recv(9000), True):
                    taken = outputs.taken
                    if outputs.trip and outputs.trip_sample not in trips[-1:]:
                        trips.append(outputs.trip_sample)
            if at == ROUND_FRAMES - 1:
                memory_kb.append(resident_kb(relay.process.pid))
        status = Path(f"/proc/{relay.process.pid}/status").read_text()
        counts = relay.stop()["counts"] | {"peak_kb": int(status.partition("VmHWM:")[2].split()[0])}
    inception = FAULT_AT * SIZE + FAULT.inception_s * RATE_HZ
    return [sample % (ROUND_FRAMES * SIZE) - inception for sample in trips], memory_kb, counts


if __name__ == "__main__":
    delays, memory, totals = soak(float(sys.argv[1]))
    tenth = max(len(memory) // 10, 1)
    print(f"{len(delays)} trips, from {min(delays):.0f} to {max(delays):.0f} us after their faults")
    for name, part in (("first", slice(tenth)), ("second", slice(tenth, 2 * tenth)), ("last", slice(-tenth, None))):
        print(f"{name} tenth: trips after {np.mean(delays[part]):.0f} us; resident {np.median(memory[part]):.0f} kB")
    print({name: count for name, count in totals.items() if count})
