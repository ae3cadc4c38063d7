"""How a schedule fares when times vary and machines fail: replications, their statistics, and robust schedules."""

ACTIVITIES = ("loaded", "empty", "waiting", "idle")  # what an AMR spends its time on
