"""Move inference: derives the moves of a schedule that has only operations, without changing any of those."""
