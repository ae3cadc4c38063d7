"""What a shop says about one of its machines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from immutabledict import immutabledict

from lineless_base import InputError, checks
from twin.domain.shifts import Closed, Shift


@dataclass(frozen=True)
class Machine:
    """A machine's changeovers, working hours and capabilities. A machine needs no such entry to be used.

    Args:
        changeovers: The set-up from one family to another, in the shop's unit of time: `changeovers[before][after]`.
        family: The family that it is set up for at time 0.
        shifts: Its own shifts. It works only when both these and the shop's are on.
        closed: Its planned maintenance.
        work_centre: The name of the group of like machines that it belongs to.
        capabilities: What it can do, such as "weld". An operation that asks for one gets all such machines as options.
    """

    changeovers: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    family: str | None = None
    shifts: Sequence[Shift] = ()
    closed: Sequence[Closed] = ()
    work_centre: str | None = None
    capabilities: Sequence[str] = ()

    def __post_init__(self) -> None:
        table = {
            checks.named(before, "a family"): immutabledict(
                (checks.named(after, "a family"), checks.non_negative(time, f"the changeover from {before} to {after}"))
                for after, time in row.items()
            )
            for before, row in self.changeovers.items()
        }
        object.__setattr__(self, "changeovers", immutabledict(table))
        object.__setattr__(self, "shifts", tuple(self.shifts))
        object.__setattr__(self, "closed", tuple(self.closed))
        given = [self.capabilities] if isinstance(self.capabilities, str) else self.capabilities
        object.__setattr__(
            self, "capabilities", tuple(dict.fromkeys(checks.named(each, "a capability") for each in given))
        )
        if self.family is not None:
            checks.named(self.family, "a machine's family")
        if any(each.of is not None for each in self.closed):
            raise InputError("a machine's closed time takes no `of`")


def work_centres(settings: Mapping[str, Machine]) -> dict[str, list[str]]:
    """The machines of each work centre. A name that is also a machine's stands for that machine, and is left out."""
    centres: dict[str, list[str]] = {}
    for name, own in settings.items():
        if own.work_centre is not None and own.work_centre not in settings:
            centres.setdefault(own.work_centre, []).append(name)
    return centres
