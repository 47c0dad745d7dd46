"""Direction from the first travelling wave: TW32F and TW32R.

With v and i the steps of the aerial voltage and current in a front,

    z = v . i / |i|^2  =  the line's surge impedance        for a wave that comes from behind,
                       =  -(what the bus presents to it)    for one that comes down the line.

A capacitive voltage transformer passes only a part of the step, and a bus's capacitance slows it, so the sign of z
decides, where the voltage has moved enough to have one. Later fronts are reflections that come from both sides. So
a front counts only if it dwarfs all others of the last cycle, and its direction stands for a quarter cycle.
"""

cimport cython
from libc.math cimport hypot

from ied._kernels.directional cimport point
from ied._kernels.element cimport FORWARD, REVERSE, Board
from ied._kernels.fronts cimport KEPT

cdef double DWARFS = 10
cdef double FORWARD_SHARE = 0.1, REVERSE_SHARE = 0.04  # of the surge impedance
cdef double STANDS = 0.25                              # of a cycle


@cython.final
cdef class WaveDirection(Directional):
    def __init__(
        self, Board board, FrontDetector fronts not None, History history not None, double rate_hz, double least_a,
        double surge_ohm,
    ):
        super().__init__(board)
        self.fronts, self.history = fronts, history
        self.output = self.pointer("TW32")
        self.armed = self.bit("ARMED")
        self.sample_s = 1 / rate_hz
        self.least_a, self.surge_ohm = least_a, surge_ohm

    cdef void run(self) noexcept nogil:
        self.seen = max(self.seen, self.fronts.found - KEPT)
        while self.seen < self.fronts.found:
            self.take(&self.fronts.steps[self.seen & (KEPT - 1)])
            self.seen += 1
        if (self.history.now_s() - self.first.time_s) * self.q.frequency_hz > STANDS or not self.armed.on:
            self.direction = 0
            self.first.current_a = [0, 0]
        point(&self.output, 0 if self.lost.on else self.direction)

    cdef void take(self, const Step* step) noexcept nogil:
        cdef double time_s = step.sample * self.sample_s, size_a = hypot(step.current_a[0], step.current_a[1])
        cdef double power = step.voltage_v[0] * step.current_a[0] + step.voltage_v[1] * step.current_a[1]
        cdef double share = power / (size_a * size_a * self.surge_ohm + 1e-30)
        if time_s > self.recent_until_s:
            self.recent_a = 0
        if size_a > max(self.least_a, DWARFS * self.recent_a):
            self.first = Wave(time_s, step.current_a)
            self.direction = REVERSE if share > REVERSE_SHARE else FORWARD if share < -FORWARD_SHARE else 0
        if DWARFS * size_a > self.recent_a:
            self.recent_a = max(self.recent_a, size_a)
            self.recent_until_s = time_s + 1 / self.q.frequency_hz
