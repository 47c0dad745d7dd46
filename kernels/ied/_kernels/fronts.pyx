"""Travelling-wave fronts in the two aerial modes of the currents.

    alpha = (2 ia - ib - ic) / 3,    beta = (ib - ic) / sqrt(3)

Each passes a differentiator-smoother of half-window h, which turns a step into a triangle, and two short
averages of m samples, which round the apex so that a parabola fits it wherever it lies between samples:

    H(z) = (1 - z^-h)^2 / (1 - z^-1) x ((1 - z^-m) / (1 - z^-1))^2,       scaled so that a step gives its size.

The sums are whole numbers, so they are exact for ever. The slope of the power-frequency current gives a
slow baseline, which is followed and taken off. The length of the (alpha, beta) vector is the same for a fault
on any phase. A front is a peak of it that rises by more than the threshold,

    sqrt(floor^2 + factor^2 x the mean square of the last millisecond, fronts left out),

and falls again. A rise that does not fall is a change of slope, and becomes the new baseline.

A front's time is that of the middle of the step, from a parabola through the three highest samples. It is
reported about a window later, in the mode that holds most of it: alpha on A, B or C, or beta on AB, BC or
CA. Positive is a current stepping into the line. The first three windows go to learning the noise.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from ied._kernels.element cimport CHANNELS, LONGEST_RUN
from ied._kernels.pairs cimport make
from ied._kernels.samples cimport Samples
from ied._kernels.word cimport crowded, enqueue

from math import cos, floor, log2, pi, sin

import numpy as np

from ied._kernels.screen import LARGEST_INPUT

cdef enum:
    QUIET, RISING, FALLING
    VOLTAGE_POINTS = 6

cdef double BASELINE_S = 100e-6, NOISE_S = 1e-3
cdef double FALLEN = 0.7       # of a peak: 3 dB
cdef double NOISE_CLIP = 4     # times the noise power: as much of a front as counts as noise
cdef double DOUBT_LENGTHS = 6  # noise measured over n pulse lengths may be 1 + (this / n)^2 times larger

MODE_NAMES = ("A", "B", "C", "AB", "BC", "CA")
cdef Pair AXES[6]
for index, degrees in enumerate([0, 120, 240, -30, 90, 210]):
    AXES[<int> index] = make(cos(degrees * pi / 180), sin(degrees * pi / 180))


@cython.final
cdef class FrontDetector:
    def __init__(self, Word word not None, double rate_hz, double window_s, double factor, double floor_a):
        self.word = word
        self.half = max(3, round(window_s * rate_hz / 2))
        self.smoothing = max(3, round(self.half / 3.0))
        self.length = 2 * (self.half + self.smoothing)
        if 2 * self.length + LONGEST_RUN + 2 >= MAX_HISTORY:
            raise ValueError("the window is too long for this rate")
        self.mask = (1 << <int> int(2 * self.length + LONGEST_RUN + 2).bit_length()) - 1
        self.delay = self.half + self.smoothing - 1.5

        box, average = np.ones(self.half), np.ones(self.smoothing)
        gain = np.convolve(np.convolve(box, box), np.convolve(average, average)).max()
        # As many counts to the ampere as pairs.h allows for the largest input, and for the largest sum.
        cdef double counts = 2.0 ** floor(log2(min(2.0 ** 62 / gain, 2.0 ** 52) / (16 * LARGEST_INPUT)))
        self.clarke = [make(2 * counts, 0), make(-counts, counts), make(-counts, -counts)]
        self.to_amperes = make(2 ** 11 / (3 * gain * counts), 2 ** 11 / (sqrt(3) * gain * counts))

        self.factor, self.floor = factor ** 2, floor_a ** 2
        self.baseline_rate = min(1 / (BASELINE_S * rate_hz), 0.2 / self.length)
        self.noise_rate = min(1 / (NOISE_S * rate_hz), 0.04 / self.length)
        self.mature = <int> (1 / self.noise_rate)
        self.blind = self.length
        self.watchful = True
        self.limit = INFINITY

    cdef void examine(self, int64_t sample) noexcept nogil:
        """The rare path: the start, bad samples, and anything above the threshold"""
        cdef Pair deviation = self.output(0) - self.baseline
        cdef double power = both(deviation * deviation)
        if self.blind:  # the filter holds samples that are not the line's
            self.blind -= 1
            self.state = QUIET
            self.baseline = self.output(0)
        else:
            if self.state != QUIET or power > self.limit:
                self.follow_pulse(sqrt(power), sample)
            self.learn(power)
        self.watchful = self.blind or self.state != QUIET or self.seen < self.mature

    cdef void learn(self, double power) noexcept nogil:
        cdef double share
        self.seen = min(self.seen + 1, self.mature)
        share = 1.0 / self.seen
        if self.state == QUIET and power <= self.limit:
            self.baseline += max(share, self.baseline_rate) * (self.output(0) - self.baseline)
        else:
            power = min(power, NOISE_CLIP * (self.noise + self.floor / self.factor))
        self.noise += share * (power - self.noise)
        if self.seen >= self.length:
            self.limit = self.floor + self.factor * self.noise * (1 + (DOUBT_LENGTHS * self.length * share) ** 2)

    cdef void follow_pulse(self, double height_a, int64_t sample) noexcept nogil:
        cdef double threshold_a = sqrt(self.limit)
        self.since_peak += 1
        if self.state == QUIET or (self.state == FALLING and height_a > self.trough_a + threshold_a):
            self.state, self.peak_a = RISING, 0
        if self.state == FALLING:
            self.trough_a = min(self.trough_a, height_a)
            if height_a < FALLEN * threshold_a:
                self.state = QUIET
        elif height_a > self.peak_a:
            self.peak_a, self.since_peak = height_a, 0
        elif height_a < FALLEN * self.peak_a and self.since_peak <= self.length:
            self.report(sample)
            self.state, self.trough_a = FALLING, height_a
        if self.state != QUIET and self.since_peak > 3 * self.length // 2:
            # What is left is slope. The latest outputs may hold the start of the next front.
            self.baseline = self.output(self.length)
            self.state = QUIET

    cdef void report(self, int64_t sample) noexcept nogil:
        cdef Pair peak = self.output(self.since_peak) - self.baseline
        cdef double early = both((self.output(self.since_peak + 1) - self.baseline) * peak) / self.peak_a
        cdef double late = both((self.output(self.since_peak - 1) - self.baseline) * peak) / self.peak_a
        cdef double bend = 2 * self.peak_a - early - late, offset = 0, size_a = 0
        cdef int k, mode = 0
        if bend > 0:
            offset = min(max((late - early) / (2 * bend), -0.5), 0.5)
        for k in range(6):
            if fabs(both(peak * AXES[k])) > fabs(size_a):
                mode, size_a = k, both(peak * AXES[k])
        size_a *= 1 + (late - early) * offset / (4 * self.peak_a)
        enqueue(&self.word.queue, sample - self.since_peak + offset - self.delay, -1, mode, size_a)
        self.keep(sample - self.since_peak + offset - self.delay, self.since_peak + <int> self.delay, peak)

    cdef void keep(self, double sample, int ago, Pair current) noexcept nogil:
        """The voltage's step is the mean of a few samples after the front less that of a few before it"""
        cdef Step* step = &self.steps[self.found & (KEPT - 1)]
        cdef Pair rise = make(0, 0)
        cdef int k, reach
        for k in range(VOLTAGE_POINTS):
            reach = 1 + self.half * (VOLTAGE_POINTS + k) // (2 * VOLTAGE_POINTS)
            rise += self.voltages[(self.at - ago + reach) & self.mask]
            rise -= self.voltages[(self.at - ago - reach) & self.mask]
        step.sample = sample
        step.current_a = [both(current * make(1, 0)), both(current * make(0, 1))]
        step.voltage_v = [both(rise * make(2, -1)) / 3, both(rise * make(0, 1)) / sqrt(3)]
        for k in range(2):
            step.voltage_v[k] /= VOLTAGE_POINTS
        self.found += 1

    def process(self, block):
        """The fronts in an (n, 6) block of finite samples, with this kernel alone."""
        cdef Samples samples = Samples(block)
        cdef Py_ssize_t run, n = 0
        cdef list events = []
        while n < samples.count:
            run = min(samples.count - n, LONGEST_RUN)
            self.run(samples.data + n * CHANNELS, <int> run, False)
            self.word.queue.sample += run
            n += run
            if crowded(&self.word.queue):
                self.word.drain(events)
        self.word.drain(events)
        return events
