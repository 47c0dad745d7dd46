cimport cython
from libc.stdint cimport int64_t

from ied._kernels.element cimport CHANNELS, Element
from ied._kernels.wave_direction cimport Wave
from ied._kernels.word cimport Bit, Phases

cdef enum:  # a message's flags; docs/frames.md fixes them
    ARMED = 1
    DOUBTFUL = 2   # samples have been bridged
    STIRRED = 4
    FORWARD_SEEN = 8
    KEY = 16
    ECHO = 32
    BLOCK = 64
    NO_SAMPLE = 128
    TRIP_SHIFT = 8   # three bits, A to C
    OPEN_SHIFT = 11
    IDLE = 16384


cdef struct Message:  # all doubles, so that it is a row of an array
    double clock_s    # when it was sent; in the inbox, when it is due
    double time_s     # the instant that its sample stands for
    double sample[CHANNELS]
    double flags
    Wave wave


@cython.final
cdef class Port(Element):
    cdef int flags          # of the latest message, or 0 while the link is down
    cdef Wave wave
    cdef double silence_s   # since that message was due
    cdef public bint shared_clock
    cdef object owned
    cdef Message* inbox
    cdef Message* outbox
    cdef int64_t mask, arrived, received, sent, taken
    cdef double sample_s, timeout_s, heard_s
    cdef Phases transferred
    cdef Bit* transfer
    cdef Bit* permit
    cdef Bit* block
    cdef Bit* alarm

    cdef inline double clock_s(self) noexcept nogil:
        return self.alarm.queue.sample * self.sample_s

    cdef inline const Message* message(self, int64_t number) noexcept nogil:
        return &self.inbox[number & self.mask]


cdef inline int far_open_poles(int flags) noexcept nogil:
    return flags >> OPEN_SHIFT & 7
