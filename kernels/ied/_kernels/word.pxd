from libc.stdint cimport int64_t

cdef enum:
    MAX_BITS = 256
    QUEUE_LENGTH = 2048
    # One sample runs at most four protection passes, and each changes a bit at most once. A run of plain
    # samples adds far fewer entries.
    QUEUE_HEADROOM = 4 * MAX_BITS + 8


cdef struct Entry:
    double sample  # when, in input samples; a front's has a fraction
    int bit        # -1 for a front
    int state      # a front's mode
    double size_a


cdef struct Queue:
    int64_t sample  # index of the input sample being processed
    int count
    Entry entries[QUEUE_LENGTH]


cdef struct Bit:
    bint on
    int index
    Queue* queue


cdef struct Phases:
    Bit* a
    Bit* b
    Bit* c


cdef class Word:
    cdef Queue queue
    cdef Bit bits[MAX_BITS]
    cdef list names
    cdef dict indexes
    cdef double rate_hz
    cdef object make_event, make_front

    cdef Bit* bit(self, str name) except NULL
    cdef int drain(self, list events) except -1


cdef inline void enqueue(Queue* queue, double sample, int bit, int state, double size_a) noexcept nogil:
    queue.entries[queue.count] = Entry(sample, bit, state, size_a)
    queue.count += 1


cdef inline void publish(Bit* bit, bint on) noexcept nogil:
    if (on != 0) != bit.on:
        bit.on = not bit.on
        enqueue(bit.queue, <double> bit.queue.sample, bit.index, bit.on, 0)


cdef inline int phases_on(const Phases* bits) noexcept nogil:
    """As a set of phases"""
    return bits.a.on | bits.b.on << 1 | bits.c.on << 2


cdef inline void publish_phases(Phases* bits, int phases) noexcept nogil:
    publish(bits.a, phases & 1)
    publish(bits.b, phases & 2)
    publish(bits.c, phases & 4)


cdef inline bint crowded(const Queue* queue) noexcept nogil:
    """The queue must be drained before the next sample"""
    return queue.count > QUEUE_LENGTH - QUEUE_HEADROOM
