"""What is run, for how long, beside whom, and against which target."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks import cases, targets
from benchmarks.cases import Case


@dataclass(frozen=True)
class Suite:
    """`solver` runs on every case for `budget` seconds, and so does each of `peers` unless it is thinned out.

    The target is a `measure` of the solver's own rows, or a `comparison` with CP-SAT's.
    """

    work: str
    target: str
    cases: Callable[[], list[Case]]
    budget: float
    solver: str = "lineless"
    peers: tuple[str, ...] = ("cp-sat",)
    measure: targets.Measure | None = None
    comparison: targets.Comparison | None = None


_DEDICATED_PEERS = ("cp-sat", "classic-ga")

SUITES = {
    "reference": Suite(
        "The paper's cases, 30 s each",
        "at or below the best known on all nine",
        cases.reference,
        30,
        peers=_DEDICATED_PEERS,
        measure=targets.at_best_known,
    ),
    "large": Suite(
        "Dedicated shops of 30 jobs and more, 10 s each",
        "geometric mean at most 0.92 of CP-SAT's makespan",
        cases.large_dedicated,
        10,
        peers=_DEDICATED_PEERS,
        comparison=targets.geometric_mean_at_most(0.92),
    ),
    "dedicated": Suite(
        "Dedicated shops with tight or loose fleets and even or uneven routings, 10 s each",
        "never more than 0.5% above CP-SAT",
        cases.any_dedicated,
        10,
        peers=_DEDICATED_PEERS,
        comparison=targets.never_above(1.005),
    ),
    "bilge-ulusoy": Suite(
        "Bilge & Ulusoy, 5 s each",
        "the best known on all 82",
        partial(cases.published, "bilge_ulusoy"),
        5,
        measure=targets.at_best_known,
    ),
    "deroussi-norre": Suite(
        "Deroussi & Norre, 5 s each",
        "the optimum on all 10",
        partial(cases.published, "deroussi_norre"),
        5,
        measure=targets.at_best_known,
    ),
    "mkt": Suite(
        "MKT01-10, 60 s each",
        "mean within 5% of the best known",
        partial(cases.published, "homayouni_fontes", [f"MKT{number:02}" for number in range(1, 11)]),
        60,
        measure=targets.mean_gap_within(0.05),
    ),
    "no-transport": Suite(
        "No transport: ft10, la21-la40, ta01-ta10, 30 s each",
        "mean within 1% of the best known",
        cases.without_transport,
        30,
        peers=("pyjobshop",),
        measure=targets.mean_gap_within(0.01),
    ),
    "milp-proof": Suite(
        "`milp` on sample",
        "optimum proven within 30 s",
        lambda: [cases.bundled("sample")],
        30,
        solver="milp",
        measure=targets.proven,
    ),
    "cp-proof": Suite(
        "`cp` on ft06 and EX11",
        "optimum proven within 30 s",
        lambda: [cases.paper_case("ft06"), *cases.published("bilge_ulusoy", ["EX11"])],
        30,
        solver="cp",
        measure=targets.proven,
    ),
    "huge": Suite(
        "1,000 jobs x 20 machines, 50 AMRs",
        "a valid schedule within a 10 s limit, under 1 GB",
        lambda: [cases.generated("grid", 1000, 20, 50)],
        10,
        peers=_DEDICATED_PEERS,
        measure=targets.within(megabytes=1000),
    ),
    "ta71": Suite(
        "`ga` on ta71 with 10 AMRs, 30 s",
        "12800 or less, under 500 MB",
        lambda: [cases.paper_case("ta71")],
        30,
        solver="ga",
        peers=_DEDICATED_PEERS,
        measure=targets.within(makespan=12800, megabytes=500),
    ),
    "first-run": Suite(
        "Start-up with an empty compile cache, for a dedicated and a pooled shop",
        "under 30 s",
        lambda: [cases.generated("grid", 30, 10, 4), cases.generated("grid", 30, 10, 4, mode="pooled")],
        2,
        solver="first-run",
        peers=(),
        measure=targets.overhead_under(30),
    ),
    "help": Suite(
        "`lineless --help`",
        "under 0.5 s",
        lambda: [cases.bundled("sample")],
        0,
        solver="help",
        peers=(),
        measure=targets.overhead_under(0.5),
    ),
    "paper": Suite("The paper's comparison", "", cases.reference, 30, solver="ga", peers=("milp", "classic-ga")),
}
