"""Incremental quantities at each tick: the samples less those a tracked cycle earlier, and their onset.

An onset is an increment above  pickup + 2 x the background,  the background being the recent peak of the
increments. For one cycle from then they are the fault's own quantities, and `age` counts the ticks.

The next onset needs a calm background again. So the elements that use them rearm once an outside fault has
settled, and say nothing in between. They also rest from a bad sample until its echo has passed, and under LOP.
There is no delay.
"""

cimport cython
from libc.math cimport M_SQRT2, fabs

from ied._kernels.element cimport CYCLE, NO_REFERENCE, Board, Quantities, lingers_s, smallest

cdef double BACKGROUND_FACTOR = 2
cdef double STRETCHES = 8           # to a cycle; the background lags by two, so a slow onset does not raise it
cdef double BACKGROUND_DECAY = 0.84  # per stretch: to a quarter in a cycle
cdef double FAINT = 0.25            # of the pickup
cdef double CALM = 3                # times the pickup
cdef double LIVE_PU = 0.8
cdef double STIRRED_S = 0.2         # longer than a fault lasts that is cleared in the first instance


@cython.final
cdef class Increments(Element):
    def __init__(
        self, Board board, History history not None, bint decimated, double phase_v, double pickup_v, double pickup_a
    ):
        self.history = history
        self.armed = self.bit("ARMED")
        self.bad_data = self.bit("BADDATA")
        self.lost = self.bit("LOP")
        self.idle = self.bit("IDLE")
        self.start = self.bit("START")
        for kind, pickup in enumerate([M_SQRT2 * pickup_v, M_SQRT2 * pickup_a]):
            self.watches[<int> kind] = Watch(0, 0, [0, 0], pickup, FAINT * pickup, CALM * pickup)
        self.live_v = LIVE_PU * phase_v
        self.stretch = max(1, round(1 / (STRETCHES * self.q.frequency_hz * history.tick_s)))
        self.spread, self.jump = (2, 2) if decimated else (0, 1)
        self.age = NO_REFERENCE

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef const double* x = self.history.tick(0)
        cdef Watch* watch
        cdef double* change
        cdef bint onset = False, stirred = False, calm = True, doubtful
        cdef int c
        self.cycle = 1 / (q.frequency_hz * q.tick_s)
        self.history.smoothly(self.cycle, self.before)
        for c in range(CHANNELS):
            self.change[c] = x[c] - self.before[c]
        for c in range(2):
            watch, change = &self.watches[c], &self.change[3 * c]
            watch.size = max(fabs(change[0]), fabs(change[1]), fabs(change[2]))
            onset |= watch.size > watch.pickup + BACKGROUND_FACTOR * watch.background
            stirred |= watch.size > min(watch.faint + BACKGROUND_FACTOR * watch.background, watch.calm)
            calm &= watch.background < watch.calm
        self.learn()
        self.stirred = lingers_s(&self.stirred_s, self.armed.on and (stirred or self.start.on), STIRRED_S, q.tick_s)
        doubtful = lingers_s(&self.doubt_s, self.bad_data.on, 1 / q.frequency_hz, q.tick_s)
        if doubtful or self.lost.on or not self.armed.on:
            self.age = NO_REFERENCE
        elif self.age != NO_REFERENCE:
            self.age = self.age + 1 if self.age + 3 < self.cycle else NO_REFERENCE
        elif onset and calm:
            self.age = 0
            self.closed = not self.idle.on  # else this may be the line's inrush
            self.rested = self.at_rest()

    cdef void learn(self) noexcept nogil:
        cdef Watch* watch
        cdef int kind
        self.in_stretch = self.in_stretch + 1 if self.in_stretch + 1 < self.stretch else 0
        for kind in range(2):
            watch = &self.watches[kind]
            watch.recent[0] = max(watch.recent[0], watch.size)
            if self.q.settled < 2 * CYCLE - 2:  # the cycle before was taken at a frequency not yet known
                watch.recent[0] = watch.recent[1] = watch.background = 0
            elif not self.armed.on:
                watch.background = max(watch.background, watch.size)
            if self.in_stretch == 0:
                watch.background = max(watch.recent[1], BACKGROUND_DECAY * watch.background, 1e-6 * watch.faint)
                watch.recent[1], watch.recent[0] = watch.recent[0], 0

    cdef bint at_rest(self) noexcept nogil:
        """By the phasors, which have not seen the onset yet"""
        return smallest(self.q.full.v) > self.live_v and not self.start.on
