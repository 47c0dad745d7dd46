"""Both ends' samples on one time axis, and less the line's charging current.

The axis is cut into steps that end on the far end's ticks and are no longer than this end's, so the ends may differ
in rate and in start. Each end is interpolated linearly. From each end's mean current over a step goes

    (C1 dv + (C0 - C1) dv0) / 2 dt,

its half of the line's pi equivalent, which is exact at the power frequency. The two currents then add up to what
leaves the line. A tick runs the steps that the latest messages allow: two ticks' worth at most, to make up a backlog.

Lost messages are bridged for an eighth of a cycle. A longer gap, an end that disarms, or clocks that are not shared
break the axis.
"""

cimport cython
from libc.math cimport ceil
from libc.string cimport memcpy

from ied._kernels.element cimport CYCLE, Board
from ied._kernels.port cimport ARMED, DOUBTFUL, NO_SAMPLE, Message

cdef double BRIDGED = 1 / 8.0           # of a cycle
cdef double LONGEST_S = 1 / (CYCLE * 70.0)  # shorter than a pass at any tracked frequency
cdef double CATCHING_UP = 2
cdef double SLACK = 1e-3                # of a step, for rounding


@cython.final
cdef class Alignment(Element):
    def __init__(self, Board board, History history not None, Port port not None, double c1_f, double c0_f):
        """The capacitances are those at one end of the pi."""
        self.history, self.port = history, port
        self.armed, self.bad_data = self.bit("ARMED"), self.bit("BADDATA")
        self.own_f, self.mutual_f = c1_f, (c0_f - c1_f) / 3

    cdef void run(self) noexcept nogil:
        cdef double until_s = self.cursor_s + CATCHING_UP * self.q.tick_s * (1 - SLACK)
        cdef bint armed_both = self.armed.on and self.port.flags & ARMED
        self.count = 0
        self.doubtful = self.bad_data.on
        if self.armed_both and not armed_both:
            self.running = False
        self.armed_both = armed_both
        if not self.port.shared_clock or self.next <= self.port.arrived - self.port.mask:
            self.running = False
            self.next = self.port.received
        while self.next < self.port.received and self.count < MAX_STEPS:
            if not self.advance() or self.cursor_s >= until_s:
                break

    cdef bint advance(self) noexcept nogil:
        """One step toward the next message. False where it must wait, or start afresh"""
        cdef const Message* message = self.port.message(self.next)
        cdef double now[2][CHANNELS]
        cdef double left_s = message.time_s - self.cursor_s, steps = 1, time_s = message.time_s, ago, period_s
        cdef int c
        self.running = self.running and 0 < left_s * self.q.frequency_hz < BRIDGED
        if self.running:
            steps = max(ceil(left_s / min(self.q.tick_s, LONGEST_S) - SLACK), 1.0)
            time_s = self.cursor_s + left_s / steps
        ago = (self.history.now_s() - time_s + self.lateness_s) / self.q.tick_s
        if ago < -SLACK:
            return False
        if <int> message.flags & NO_SAMPLE or not self.history.reaches(ago):
            self.running = False
            self.next = self.port.received
            return False
        self.history.between(max(ago, 0.0), now[LOCAL])
        for c in range(CHANNELS):
            now[REMOTE][c] = self.last[REMOTE][c] + (message.sample[c] - self.last[REMOTE][c]) / steps
        if self.running:
            period_s = max(message.time_s - self.port.message(self.next - 1).time_s, self.q.tick_s)
            if <int> message.flags & DOUBTFUL or (not self.fresh and period_s > 1.5 * self.coarsest_s):
                self.doubtful = True
            self.coarsest_s = period_s if self.fresh else min(period_s, 1.01 * self.coarsest_s)
            self.emit(left_s / steps, now[0])
        self.flags = <int> message.flags
        self.fresh, self.running = not self.running, True
        memcpy(self.last, now, sizeof(now))
        self.cursor_s = time_s
        self.next += steps == 1
        return True

    cdef void emit(self, double span_s, const double* now) noexcept nogil:
        cdef Step* step = &self.steps[self.count]
        cdef double* last
        cdef double common, per_s = 1 / span_s
        cdef int end, p
        for end in range(2):
            last = self.last[end]
            common = self.mutual_f * (now[0] + now[1] + now[2] - last[0] - last[1] - last[2])
            for p in range(3):
                step.mean[end][p] = (now[p] + last[p]) / 2
                step.mean[end][3 + p] = (now[3 + p] + last[3 + p]) / 2
                step.mean[end][3 + p] -= (self.own_f * (now[p] - last[p]) + common) * per_s
            now += CHANNELS
        step.span_s, step.fresh = span_s, self.fresh
        self.count += 1
