"""How a schedule fares when times vary and machines fail: replications, their statistics, and robust schedules."""
