"""How move inference can end."""

from twin.domain import Schedule, Verdict

# A proof that no moves fit the operations, and a search that gave up.
IMPOSSIBLE, NONE_FOUND = "moves-impossible", "moves-none-found"
# With no other faults than these, each job's way through the shop is known.
ABOUT_TIMES = {"machine-overlap", "precedence", "wrong-duration", "negative-time", "closed-time"}
ABOUT_TIMES |= {"missing-setup", "wrong-setup", "setup-overlap", "setup-before-arrival"}


def inference_outcome(schedule: Schedule, verdict: Verdict) -> str | None:
    """One of "derived", "impossible" or "none-found". None if the moves were listed, or other faults came first."""
    kinds = {violation.kind for violation in verdict.violations}
    for kind in (IMPOSSIBLE, NONE_FOUND):
        if kind in kinds:
            return kind.removeprefix("moves-")
    return "derived" if schedule.derive_moves and kinds <= ABOUT_TIMES else None
