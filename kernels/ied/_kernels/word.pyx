"""The relay word: every named bit, and the queue of their changes.

Elements know each other only by the names of bits. A bit that nobody publishes stays off.
"""


cdef class Word:
    def __init__(self, double rate_hz, make_event, make_front):
        self.names, self.indexes = [], {}
        self.rate_hz = rate_hz
        self.make_event = make_event
        self.make_front = make_front

    cdef Bit* bit(self, str name) except NULL:
        """The bit of this name, made at its first mention."""
        cdef int index = self.indexes.get(name, len(self.names))
        if index == MAX_BITS:
            raise OverflowError(f"more than {MAX_BITS} bits")
        if index == len(self.names):
            self.names.append(name)
            self.indexes[name] = index
            self.bits[index] = Bit(False, index, &self.queue)
        return &self.bits[index]

    cdef int drain(self, list events) except -1:
        cdef Entry* entry
        cdef int k, count = self.queue.count
        self.queue.count = 0
        for k in range(count):
            entry = &self.queue.entries[k]
            time_s = entry.sample / self.rate_hz
            if entry.bit < 0:
                events.append(self.make_front(time_s, entry.state, entry.size_a))
            else:
                events.append(self.make_event(time_s, self.names[entry.bit], entry.state != 0))
        return 0

    def declare(self, list names):
        for name in names:
            self.bit(name)

    def states(self):
        return {name: self.bits[<int> index].on for index, name in enumerate(self.names)}

    @property
    def samples(self):
        return self.queue.sample
