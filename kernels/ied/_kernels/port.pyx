"""The relay's end of the link: two rings of messages, and the bits that come in.

At each tick the far relay sends one message, with its sample, its flags and its first wave. A message counts from
when it is due, and for the timeout after that. Then NOLINK comes on, and all that was received drops:

    PT                  a key or an echo
    BT                  a block
    DT, DTA, DTB, DTC   a transfer trip, in two messages in a row

Whoever carries the messages puts their times on this relay's clock, and says whether the two ends' samples are
timed by one clock. A full ring loses its oldest messages.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ied._kernels.element cimport Board
from ied._kernels.word cimport publish, publish_phases

import numpy as np

cdef enum:
    MOST_AT_A_TICK = 64  # a 16 kHz end sends 20 for each tick of an 800 Hz one

cdef double FASTEST_HZ = 16e3
cdef double BACKLOG_S = 0.25

COLUMNS = sizeof(Message) // sizeof(double)
CLOCK, TIME, SAMPLE, FLAGS, WAVE = 0, 1, 2, 2 + CHANNELS, 3 + CHANNELS  # where the fields of a message start
WITHOUT_SAMPLE = NO_SAMPLE


@cython.final
cdef class Port(Element):
    def __init__(self, Board board, double rate_hz, double delay_s, double timeout_s):
        cdef int64_t size = 1 << int(FASTEST_HZ * (2 * delay_s + BACKLOG_S)).bit_length()
        cdef double[:, :, ::1] rings = np.zeros((2, size, COLUMNS))
        self.owned = rings.base
        self.inbox, self.outbox = <Message*> &rings[0, 0, 0], <Message*> &rings[1, 0, 0]
        self.mask = size - 1
        self.alarm = self.bit("NOLINK")
        self.permit, self.block = self.bit("PT"), self.bit("BT")
        self.transferred, self.transfer = self.phases("DT"), self.bit("DT")
        self.sample_s, self.timeout_s = 1 / rate_hz, timeout_s
        self.heard_s = delay_s
        self.shared_clock = True

    cdef void run(self) noexcept nogil:
        cdef const Message* message
        cdef double now_s = self.clock_s()
        cdef int _, trips = 0
        for _ in range(MOST_AT_A_TICK):
            message = self.message(self.received)
            if self.received == self.arrived or message.clock_s > now_s:
                break
            self.received += 1
            self.heard_s, self.wave = message.clock_s, message.wave
        self.silence_s = now_s - self.heard_s if self.received else INFINITY
        self.flags = <int> self.message(self.received - 1).flags if self.silence_s <= self.timeout_s else 0
        if self.received > 1:
            trips = (self.flags & <int> self.message(self.received - 2).flags) >> TRIP_SHIFT & 7
        publish(self.alarm, now_s - self.heard_s > self.timeout_s)
        publish(self.permit, self.flags & (KEY | ECHO))
        publish(self.block, self.flags & BLOCK)
        publish_phases(&self.transferred, trips)
        publish(self.transfer, trips)

    def take(self):
        """The messages sent since the last call, one to a row."""
        cdef int64_t k, first = max(self.taken, self.sent - self.mask - 1)
        if first == self.sent:
            return None
        rows = np.empty((self.sent - first, COLUMNS))
        cdef double[:, ::1] view = rows
        for k in range(first, self.sent):
            memcpy(&view[k - first, 0], &self.outbox[k & self.mask], sizeof(Message))
        self.taken = self.sent
        return rows

    def put(self, const double[:, ::1] rows, double shift_s, double delay_s):
        """Messages from the far end, whose clock reads `shift_s` less than this one's."""
        cdef Message* message
        cdef Py_ssize_t k
        if rows.shape[1] != COLUMNS:
            raise ValueError(f"a message has {COLUMNS} columns")
        for k in range(rows.shape[0]):
            message = &self.inbox[self.arrived & self.mask]
            memcpy(message, &rows[k, 0], sizeof(Message))
            message.clock_s += shift_s + delay_s
            message.time_s += shift_s
            message.wave.time_s += shift_s
            self.arrived += 1
        self.received = max(self.received, self.arrived - self.mask + 1)
        while self.received < self.arrived and self.message(self.received).clock_s < self.clock_s() - self.timeout_s:
            self.heard_s = self.message(self.received).clock_s  # too old to count, and in the way of newer ones
            self.received += 1
