"""The one step routine: screen, wave front end, decimator, and a slice of the protection.

Each output of the decimator is a tick. It runs the stages of the pass as often as the resampler is due, and then
the stages of the tick. Where a sample period is too short for all of them, they are spread over the
following samples, by the time that is allowed for each. That depends on the rate and the settings alone.

Between ticks the front-end kernels each take a short run of samples at a time, with their state in registers.
The arithmetic and its order are those of single samples, so the results are too, bit for bit.
"""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t

from ied._kernels.decimator cimport Decimator
from ied._kernels.element cimport CHANNELS, LONGEST_RUN, Element
from ied._kernels.fronts cimport FrontDetector
from ied._kernels.history cimport History
from ied._kernels.resampler cimport Resampler
from ied._kernels.samples cimport Samples
from ied._kernels.screen cimport Screen
from ied._kernels.stopwatch cimport Stopwatch, ticks
from ied._kernels.windings cimport SECOND_CHANNELS, Windings
from ied._kernels.word cimport Word, crowded, publish

import numpy as np

cdef enum:
    MAX_STAGES = 128


cdef inline const double* skip(const double* second, Py_ssize_t samples) noexcept nogil:
    return second + samples * SECOND_CHANNELS if second else NULL


cdef class Engine:
    cdef Word word
    cdef Screen screen
    cdef FrontDetector fronts
    cdef Decimator decimator
    cdef Resampler resampler
    cdef History history
    cdef Stopwatch stopwatch
    cdef Windings windings
    cdef tuple owned_stages
    cdef PyObject* stages[MAX_STAGES]
    cdef bint pauses[MAX_STAGES]  # the stage after this one waits for the next sample
    cdef int stage_count, pass_count, next_stage
    cdef bint ready

    def __init__(
        self, double rate_hz, Word word not None, Screen screen not None, FrontDetector fronts,
        Decimator decimator not None, History history, pass_stages, tick_stages, allowances_s,
        Stopwatch stopwatch not None, Windings windings=None,
    ):
        """`fronts` may be None. `pass_stages` starts with the resampler; without protection both lists are empty.

        `allowances_s` holds a time for each stage of the two. Only a transformer's relay has `windings`.
        """
        cdef Element stage
        if self.word is not None:
            raise RuntimeError("a relay is set up once; make a new one")
        if len(pass_stages) + len(tick_stages) > MAX_STAGES:
            raise OverflowError(f"more than {MAX_STAGES} stages")
        self.word, self.screen, self.fronts, self.decimator = word, screen, fronts, decimator
        self.history, self.stopwatch, self.windings = history, stopwatch, windings
        self.owned_stages = (*pass_stages, *tick_stages)
        self.resampler = pass_stages[0] if pass_stages else None
        self.pass_count = len(pass_stages)
        for stage in self.owned_stages:
            self.stages[self.stage_count] = <PyObject*> stage
            self.stage_count += 1
        self.next_stage = self.stage_count
        spent_s = 0
        for k, allowance_s in enumerate(allowances_s):
            spent_s += allowance_s
            if k and spent_s * rate_hz > 1:
                self.pauses[<int> k - 1], spent_s = True, allowance_s
        self.ready = True

    @cython.final
    cdef inline int advance(self, const double* raw, const double* second, Py_ssize_t count) noexcept nogil:
        """Take one sample that may run stages, or a run of samples that surely do not; returns how many"""
        cdef int run = LONGEST_RUN
        if self.stage_count:
            run = 1 if self.next_stage < self.stage_count else min(max(self.decimator.room - 1, 1), run)
        run = self.screen.run(raw, <int> min(run, count))
        if self.fronts is not None:
            self.fronts.run(self.screen.x[0], run, self.screen.bad_current)
        if self.windings is not None:
            self.windings.run(raw, second, run)
        if self.stage_count:
            if self.decimator.run(self.screen.x[0], run):
                self.resampler.push(self.decimator.output)
                self.history.push(self.decimator.output)
                self.next_stage = 0 if self.resampler.due() else self.pass_count
            if self.next_stage < self.stage_count:
                self.protect()
        self.word.queue.sample += run
        return run

    @cython.final
    cdef void protect(self) noexcept nogil:
        cdef bint pause = False
        while not pause:
            (<Element> self.stages[self.next_stage]).run()
            pause = self.pauses[self.next_stage]
            self.next_stage += 1
            if self.next_stage == self.stage_count:
                return
            if self.next_stage == self.pass_count and self.resampler.due():
                self.next_stage = 0

    @cython.final
    cdef Py_ssize_t walk(self, const double* data, const double* second, Py_ssize_t count) noexcept nogil:
        """Take samples until they end or the queue is crowded; returns how many"""
        cdef uint64_t now, before = ticks()
        cdef Py_ssize_t n = 0
        cdef int run
        while n < count and not crowded(&self.word.queue):
            run = self.advance(data + n * CHANNELS, skip(second, n), count - n)
            now = ticks()
            self.stopwatch.note(now - before, run, self.word.queue.sample)
            before = now
            n += run
        return n

    @cython.final
    cdef int claim(self) except -1:
        if not self.ready:
            raise RuntimeError("the relay is in use by another thread, or was never set up")
        self.ready = False
        return 0

    @cython.final
    cdef checked(self, second, tuple shape):
        """The second currents, as an array that can be walked"""
        if self.windings is None:
            raise ValueError("second currents need settings with a [transformer] that is enabled")
        array = np.asarray(second)
        if array.dtype.kind not in "fiu":
            raise TypeError(f"second currents are real numbers, not {array.dtype}")
        if array.shape != shape and (array.size or shape[0]):
            raise ValueError(f"the second currents need the shape {shape}, for ia ib ic, not {array.shape}")
        return np.require(array, np.float64, "CA").reshape(-1)

    cdef int unpack(self, second, double* currents) except -1:
        """One sample's second currents"""
        if self.windings is None or type(second) not in (tuple, list) or len(second) != SECOND_CHANNELS:
            second = self.checked(second, (SECOND_CHANNELS,)).tolist()
        currents[0], currents[1], currents[2] = second
        return 0

    def _set_bit(self, str name, bint state):
        cdef list events = []
        self.claim()
        try:
            publish(self.word.bit(name), state)
            self.word.drain(events)
        finally:
            self.ready = True
        return events

    def step(self, double va, double vb, double vc, double ia, double ib, double ic, second=None):
        """Take one sample, in primary volts and amperes, and return the events that it caused.

        `second` is ia ib ic of a transformer's other winding.
        """
        cdef double[SECOND_CHANNELS] other
        cdef double[CHANNELS] sample = [va, vb, vc, ia, ib, ic]
        cdef list events = []
        if second is not None:
            self.unpack(second, other)
        self.claim()
        try:
            self.walk(sample, NULL if second is None else &other[0], 1)
            if self.word.queue.count:
                self.word.drain(events)
        finally:
            self.ready = True
        return events

    def process(self, block, second=None):
        """Take an (n, 6) array of va vb vc ia ib ic, and return the events that it caused.

        `second` is an (n, 3) array of ia ib ic of a transformer's other winding.
        """
        cdef const double[::1] pinned
        cdef const double* other = NULL
        cdef Samples samples = Samples(block)
        cdef Py_ssize_t done = 0
        cdef list events = []
        if second is not None:
            pinned = self.checked(second, (samples.count, SECOND_CHANNELS))
            other = &pinned[0]
        self.claim()
        try:
            while done < samples.count:
                with nogil:
                    done += self.walk(samples.data + done * CHANNELS, skip(other, done), samples.count - done)
                self.word.drain(events)
        finally:
            self.ready = True
        return events
