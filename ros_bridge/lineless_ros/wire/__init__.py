"""The stream's protocol and its subscriber. They need only the standard library and pyzmq, and run on Python 3.10."""

from .connection import DEFAULT_ADDRESS
from .messages import PROTOCOL, Message, WireError
from .state import Amr, Job, Machine, State, Waypoint
from .subscriber import Report, Subscriber

__all__ = [
    "DEFAULT_ADDRESS",
    "PROTOCOL",
    "Amr",
    "Job",
    "Machine",
    "Message",
    "Report",
    "State",
    "Subscriber",
    "Waypoint",
    "WireError",
]
