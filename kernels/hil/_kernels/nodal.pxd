# The tables of a network. hil/_simulator/solver.py fills them, field for field.

cdef struct Term:
    Py_ssize_t row
    Py_ssize_t column
    double weight

cdef struct Lumped:
    Py_ssize_t branch
    Py_ssize_t rotor                    # 0 or 1: the one that turns its emf
    double inductor_ohm, capacitor_ohm  # 2L / step, step / 2C
    double inductor_v, capacitor_v      # history
    double emf_real, emf_imag

cdef struct Wave:
    Py_ssize_t branch                   # of one end; the other end is the next branch
    Py_ssize_t first, last, oldest      # its ring: rows of the buffer
    double fraction                     # of a step, in the delay
    double launch_ohm                   # Z - r
    double tail_share[2]
    double tail_gain[2]
    double near_tail_v[2]
    double far_tail_v[2]

cdef struct Switch:
    Py_ssize_t branch
    Py_ssize_t part                     # among the lumped
    Py_ssize_t opening                  # it waits for a current zero
    double conductance
    double chop_a                       # it breaks a current this small at once
    double close_step, opened_step
    double previous_a

cdef struct Valve:
    Py_ssize_t switch
    Py_ssize_t probe                    # of the current that times it
    double delay_steps
    double fire_step
    double previous_a, previous_v

cdef struct Core:
    Py_ssize_t branch
    double conductance                  # step / 2L, when saturated
    double knee_v, flux_v               # fluxes, times 2 / step
    double previous_v
    double side                         # 1 or -1 when saturated, else 0

cdef struct Varistor:
    Py_ssize_t branch
    Py_ssize_t gap                      # a switch, or -1
    Py_ssize_t bypass                   # the first of three switches
    double level_v, level_a
    double energy_left_j, threshold_a
    double gap_steps, bypass_steps
