"""The solvers that search without proof."""
