"""The exact solvers, MILP on CBC and CP-SAT, each in a child process.

The two libraries cannot share a process, so only a child imports `milp` or `cp`.
"""
