cimport cython
from libc.stdint cimport int64_t

from ied._kernels.element cimport CHANNELS
from ied._kernels.pairs cimport Counts, Pair, both, from_counts, to_counts
from ied._kernels.word cimport Word

cdef enum:
    STRIDE = 4          # a pulse is at least 12 samples long, so the averages need not see every one
    MAX_HISTORY = 4096  # a power of two above twice the longest response: 100 us and smoothing, at 10 MHz
    KEPT = 8            # fronts; a power of two above those that fit into one tick


cdef struct Slot:  # each a pair: alpha, beta
    Counts current, difference, triangle, rounded


cdef struct Step:  # each a pair: alpha, beta
    double sample
    double current_a[2]
    double voltage_v[2]


@cython.final
cdef class FrontDetector:
    cdef Step steps[KEPT]
    cdef int64_t found  # the next front goes to steps[found % KEPT]
    cdef Pair voltages[MAX_HISTORY]  # A less C, and B less C
    cdef Slot history[MAX_HISTORY]
    cdef Pair outputs[MAX_HISTORY]
    cdef Word word
    cdef Counts triangle, rounded, pulse
    cdef Pair clarke[3]
    cdef Pair to_amperes, baseline
    cdef double noise, limit, floor  # powers, in A^2
    cdef double factor, baseline_rate, noise_rate, delay, peak_a, trough_a
    cdef int at, mask, half, smoothing, length, state, since_peak, seen, mature, blind
    cdef bint watchful

    cdef void examine(self, int64_t sample) noexcept nogil
    cdef void learn(self, double power) noexcept nogil
    cdef void follow_pulse(self, double height_a, int64_t sample) noexcept nogil
    cdef void report(self, int64_t sample) noexcept nogil
    cdef void keep(self, double sample, int ago, Pair current) noexcept nogil

    cdef inline Pair output(self, int ago) noexcept nogil:
        return self.outputs[(self.at - ago) & self.mask]

    cdef inline void run(self, const double* x, int count, bint bad) noexcept nogil:
        """Take samples, the first of which is the queue's present one"""
        cdef int n
        if bad:
            self.blind, self.watchful = self.length, True
        self.filter(x, count)
        n = 0 if self.watchful else self.skip_quiet(count)
        while n < count:
            self.at = (self.at + 1) & self.mask
            self.examine(self.word.queue.sample + n)
            n += 1
            if not self.watchful:
                n += self.skip_quiet(count - n)

    cdef inline void filter(self, const double* x, int count) noexcept nogil:
        """Work out the outputs that follow `at`"""
        cdef Counts current, difference, triangle = self.triangle, rounded = self.rounded, pulse = self.pulse
        cdef Pair a = self.clarke[0], b = self.clarke[1], c = self.clarke[2], to_amperes = self.to_amperes
        cdef size_t at = self.at, mask = self.mask, half = self.half, smoothing = self.smoothing
        cdef Slot* half_ago
        cdef Slot* just_before
        cdef int _
        for _ in range(count):
            at = (at + 1) & mask
            half_ago, just_before = &self.history[(at - half) & mask], &self.history[(at - smoothing) & mask]
            current = to_counts(a * x[3] + b * x[4] + c * x[5])
            difference = current - half_ago.current
            triangle += difference - half_ago.difference
            rounded += triangle - just_before.triangle
            pulse += rounded - just_before.rounded
            self.history[at] = Slot(current, difference, triangle, rounded)
            self.outputs[at] = from_counts(pulse) * to_amperes
            self.voltages[at] = (<const Pair*> x)[0] - x[2]
            x += CHANNELS
        self.triangle, self.rounded, self.pulse = triangle, rounded, pulse

    cdef inline int skip_quiet(self, int count) noexcept nogil:
        """Follow the baseline and the noise up to the first output above the threshold; returns how many"""
        cdef Pair deviation, baseline = self.baseline
        cdef double power, noise = self.noise, limit = self.limit
        cdef double baseline_rate = STRIDE * self.baseline_rate, noise_rate = STRIDE * self.noise_rate
        cdef size_t at = self.at, mask = self.mask
        cdef int n = 0
        while n < count:
            deviation = self.outputs[(at + 1) & mask] - baseline
            power = both(deviation * deviation)
            if power > limit:
                break
            at += 1
            n += 1
            if at % STRIDE == 0:
                # The tiny terms keep both averages from going denormal when the input is zero.
                baseline = baseline + 1e-30 + baseline_rate * deviation
                noise = noise + 1e-30 + noise_rate * (power - noise)
                limit = self.floor + self.factor * noise
        self.baseline, self.noise, self.limit, self.at = baseline, noise, limit, <int> (at & mask)
        return n
