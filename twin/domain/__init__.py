"""Shops, schedules and runs as values, and the rules that planning and simulation share."""
