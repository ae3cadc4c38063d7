"""The SimPy model of the shop, and the decisions that it executes."""
