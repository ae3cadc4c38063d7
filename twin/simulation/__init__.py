"""The twin on a real floor: with traffic, disturbances or both.

A dispatcher turns the schedule's decisions into activities, shortly before each is due. An activity waits only for
activities that were made, or routed, to come before it, so the waiting can never run in a circle. SimPy processes
then carry the activities out by that order, however late they become.
"""
