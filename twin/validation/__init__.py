"""The judge of schedules. It shares no timing code with the solvers."""
