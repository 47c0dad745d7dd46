"""What every stage of the protection has in common.

The phasor elements run in a fixed order at each pass, 32 times per cycle of the tracked frequency. The
time-domain elements and the logic follow at each tick, which is each output of the decimator. They share
measurements through one `Quantities` (element.pxd says who writes which), and decisions through bits.
"""

from cmath import pi, rect

PASSES_PER_CYCLE = CYCLE


cdef class Board:
    """The quantities and bits of one relay."""

    def __init__(self, Word word, double frequency_hz):
        self.word = word
        self.quantities.passes = -1
        self.quantities.frequency_hz = frequency_hz
        self.quantities.age = NO_REFERENCE
        for phase in range(3):
            self.quantities.lag[phase] = rect(1, -2 * pi * phase / 3)

    def measurements(self):
        """The latest pass, with each phasor turned to stand for its signal at `time_s`."""
        cdef Quantities* q = &self.quantities
        cdef int c
        return {
            "time_s": q.time_s,
            "frequency_hz": q.frequency_hz,
            "rotation": "ABC" if q.lag[1].imag < 0 else "ACB",
            "phasors": [(<Phasor*> &q.chosen)[c] * q.carrier for c in range(CHANNELS)],
            "capacitor": [q.chosen.capacitor[c] * q.carrier for c in range(3)],
            "voltage_sequence": [x * q.carrier for x in (q.v.zero, q.v.positive, q.v.negative)],
            "current_sequence": [x * q.carrier for x in (q.i.zero, q.i.positive, q.i.negative)],
        }


cdef class Element:
    def __cinit__(self, Board board not None, *args, **kwargs):
        self.board = board
        self.q = &board.quantities

    cdef Bit* bit(self, str name) except NULL:
        return self.board.word.bit(name)

    cdef Phases phases(self, str stem) except *:
        return Phases(self.bit(stem + "A"), self.bit(stem + "B"), self.bit(stem + "C"))

    cdef void bind_selection(self, Bit** bits) except *:
        """The bits of the faulted phases, and of ground."""
        for k, name in enumerate(["FSA", "FSB", "FSC", "FSG"]):
            bits[<int> k] = self.bit(name)

    cdef void run(self) noexcept nogil:
        pass

    def repeat(self, long times):
        """Run this stage alone on the present quantities, for a benchmark. It spoils the relay's state."""
        cdef Word word = self.board.word
        cdef long _
        with nogil:
            for _ in range(times):
                self.q.passes += 1
                self.run()
                word.queue.count = 0
