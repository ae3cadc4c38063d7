"""The exact solvers, MILP on CBC and CP-SAT, each in a child process."""
