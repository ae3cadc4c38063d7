"""The search for every shop with set-ups, closed time, assembly or another objective than the makespan."""
