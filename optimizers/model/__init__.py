"""The problem that all solvers see, and the way from their plans to schedules."""
