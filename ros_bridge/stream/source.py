"""A source of events and poses for the publisher: a stored run, a live simulation, or robots that report back."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ros_bridge.lineless_ros.wire import Message, WireError
from twin.domain import Run, Shop

Poses = dict[str, list[float]]  # x, y, yaw, speed and turn rate
Tell = Callable[[str], None]  # takes a line of text for the user


class EventSource(ABC):
    """A timeline that has got as far as `time`. Its last event is "ended" or "failed", and then it is `over`."""

    feedback = False

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.time = 0.0
        self.over = False

    @abstractmethod
    def advance(self, until: float) -> list[Message]:
        """The events up to a time. It may stop short of that, so as not to hold up the heartbeat."""

    @abstractmethod
    def poses(self) -> Poses: ...

    @abstractmethod
    def result(self) -> Run | None:
        """What happened, as a run. None if nothing has."""

    def rewind(self, time: float) -> None:
        """Go back, so that the next events are those after `time`."""
        raise WireError("robots that report back cannot be sent to another time")

    def report(self, message: Message) -> None:
        """Take in a follower's report of where its robots are."""
        raise WireError("this replay takes no reports: start it with --feedback")

    def hear(self, client: str) -> None:  # noqa: B027
        """Note that a client is still there."""

    def awaited(self) -> list[str]:
        """The AMRs without whose first report it cannot begin."""
        return []

    def close(self) -> None:  # noqa: B027
        """Free whatever it holds."""
