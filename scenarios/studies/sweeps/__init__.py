"""Running a sweep: the scenario, the plan and replications of each combination, and the files that are written."""
