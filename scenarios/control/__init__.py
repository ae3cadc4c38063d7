"""How a shop is run when things go differently from the plan."""
