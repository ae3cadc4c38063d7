"""What knows nothing of shops: errors, checks, limits, units, child processes, and reading and writing files."""
