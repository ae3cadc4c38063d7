"""Control with no plan: whenever a machine or an AMR is free, a rule chooses what it does next."""
