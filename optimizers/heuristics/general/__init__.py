"""The search for every shop with set-ups, closed time or another objective than the makespan."""
