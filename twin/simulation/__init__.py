"""The simulation: one SimPy model for runs with and without traffic, planned or dispatched.

The fleet manager turns decisions into activities shortly before each is due, and books the machines, buffer places,
docks and chargers that they need. An activity waits only for what was booked or routed before it, so the waiting can
never run in a circle. SimPy processes then carry the activities out in that order, however late they become.

`replay` is the fast path for runs in which nothing competes for lanes, buffers or chargers.
"""
