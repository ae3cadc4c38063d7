"""What a report says and shows, before anything is drawn."""

import math
from dataclasses import replace
from itertools import groupby, pairwise

import pytest

from layouts.floor import GraphFloor, Lane
from layouts.motion import turn_angle
from tests.shops import any_shop
from tests.twin.examples import PLAN, POINT, SHOP, changed, job
from tests.twin.planner import plan
from tests.twin.report.cases import RUN, SLIPPED, disturbed, in_traffic, measured, position
from twin.analysis.spans import amr_spans
from twin.domain.delays import Delay
from twin.domain.schedule import Schedule, ScheduledOperation, SolverInfo
from twin.domain.shop import Fleet, Shop
from twin.domain.tracks import pose_at
from twin.domain.verdict import Verdict
from twin.domain.violation import Violation
from twin.report.content.chart import chart_as_given
from twin.report.content.congestion import congestion_of
from twin.report.content.findings import findings_of
from twin.report.content.outline import outline_of
from twin.report.content.subject import Subject
from twin.report.content.tracks import thinned
from twin.report.style import HEAT, JOBS, percent
from twin.running import simulate, validate
from twin.validation.inference.outcomes import NONE_FOUND


def answers(run, bound=None):
    return findings_of(Subject.of_run(run, bound)).answers


def solved(run, bound):
    return replace(run, plan=replace(run.plan, solver=SolverInfo("ga", lower_bound=bound)))


@pytest.mark.parametrize(
    ("run", "bound", "short"),
    [
        (RUN, None, "Not known"),
        (RUN, 13.5, "25% gap"),
        (RUN, 18, "The plan is optimal"),
        (solved(RUN, 17.1), 9, "5.0% gap"),
        (solved(SLIPPED, 18), 13.5, "50% gap"),
        (RUN, 20, "Below it"),
    ],
)
def test_the_distance_from_the_bound(run, bound, short):
    assert answers(run, bound)[2].short == short


def test_lateness_is_explained_with_the_largest_cause_first():
    run = replace(RUN, makespan=27, delay=Delay(traffic=2, breakdowns=7))
    findings = findings_of(Subject.of_run(run, 18))
    assert (findings.tone, findings.headline) == ("warn", "The schedule runs. It finishes at 27, 9 later than planned.")
    assert findings.answers[3] == (
        "Why is it late?",
        "9 late (50%)",
        "Because of breakdowns (7) and traffic on the lanes (2).",
    )
    assert findings.answers[2].long.endswith("The run's gap is 33%.")
    assert answers(replace(RUN, makespan=17, delay=Delay(variation=-1)))[3][:2] == (
        "Why is it early?",
        "1 early (5.6%)",
    )


def test_a_recording_that_was_broken_off_does_not_blame_the_plan():
    findings = findings_of(Subject.of_run(replace(RUN, makespan=20, violations=[Violation("unfinished", 7, "")])))
    assert findings.headline == "The run was broken off at 7. By the forecast it finishes at 20, 2 later than planned."


def test_the_bound_of_a_rescheduled_plan_takes_the_past_as_given():
    run = solved(replace(RUN, plan=replace(PLAN, rescheduled_at=6)), 17)
    assert answers(run)[2].long.endswith("The bound takes everything before the rescheduling at 6 as fixed.")


def test_a_plan_with_faults_does_not_run_as_written():
    findings = findings_of(Subject.of_run(SLIPPED))
    assert (findings.tone, findings.answers[0].short) == ("bad", "Not as written")


@pytest.mark.parametrize(
    ("kind", "headline"),
    [
        ("battery-flat", "The schedule cannot run: at 7 an AMR's battery runs flat."),
        ("amr-jump", "The schedule cannot run: it has 1 violation."),
        (NONE_FOUND, "It is not known whether the schedule can run: no moves were found for its operations."),
    ],
)
def test_a_refusal_names_its_cause(kind, headline):
    assert findings_of(Subject.of_invalid_plan(SHOP, PLAN, Verdict(18, [Violation(kind, 7, "")]))).headline == headline


@pytest.mark.parametrize(
    ("jobs", "amrs", "bottleneck"),
    [
        ([job(f"J{n}", ("M1", 10), ("M2", 1)) for n in range(6)], 6, "M1"),
        ([job(f"J{n}", ("M1", 5), ("M2", 5)) for n in range(6)], 1, "Dedicated mode"),
        ([job(f"J{n}", ("M1", 10)) for n in range(6)], 1, "M1"),
        ([job("long", ("M1", 50), ("M2", 50)), job("short", ("M2", 1))], 2, "Job long"),
    ],
)
def test_the_bottleneck_is_what_holds_the_rest_up(jobs, amrs, bottleneck):
    shop = Shop(POINT, jobs, Fleet(amrs))
    assert answers(simulate(shop, plan(shop)))[4].short == bottleneck


def test_amrs_that_only_stand_by_their_jobs_are_told_what_pooling_gains():
    shop = Shop(POINT, [job(f"J{n}", ("M1", 5), ("M2", 5)) for n in range(6)], Fleet(1))
    long = answers(simulate(shop, plan(shop)))[4].long
    assert "the same AMRs finish at 35, 42% sooner" in long and "no pooled plan ends before 30" in long


def test_the_fleet_is_the_bottleneck_if_it_drives():
    shop = Shop(POINT, [job(f"J{n}", ("M1", 1)) for n in range(6)], Fleet(1, pickup_time=5))
    assert answers(simulate(shop, plan(shop)))[4].short == "The fleet"


@pytest.mark.parametrize(
    "run", [RUN, SLIPPED, in_traffic(), disturbed()], ids=["plain", "slipped", "traffic", "disturbed"]
)
def test_the_bars_add_up_to_the_kpis(run):
    for row in Subject.of_run(run).chart.rows:
        kinds = ["operation"] if row.kind == "machine" else ["loaded", "empty", "waiting"]
        drawn = [sum(max(0, min(b.end, run.makespan) - b.start) for b in row.bars if b.kind == kind) for kind in kinds]
        own = run.kpis.machines.get(row.name) or run.kpis.amrs[row.name]
        assert drawn == pytest.approx([own.busy] if row.kind == "machine" else [getattr(own, kind) for kind in kinds])
        assert row.levels == 1 and (run is not RUN or not row.plan)


def test_operations_that_overlap_lie_side_by_side():
    row = chart_as_given(changed("operations", 2, start=4, end=8), SHOP).rows[0]
    assert [(bar.job, bar.level) for bar in row.bars] == [("J1", 0), ("J2", 1)]


def test_long_names_get_short_tags_that_tell_them_apart():
    names = ["Order 103", "Order 104", "Housing left", "Bracket left", "PO-2026000017", "PO-2026000018", "J1"]
    tags = chart_as_given(Schedule([ScheduledOperation(name, 1, "M", 0, 1) for name in names], [])).tags
    assert [tags[name] for name in names] == ["103", "104", "Hou…", "Bra…", "…017", "…018", "J1"]


def test_a_measured_track_is_thinned_but_keeps_its_course():
    exact, run = in_traffic(), measured(in_traffic())
    subject = Subject.of_run(run)
    for amr, track in run.tracks.items():
        assert len(subject.tracks[amr]) < len(track) / 10
        assert max(math.dist(pose[1:3], pose_at(subject.tracks[amr], pose[0])[1:3]) for pose in track) < 0.006
    waits = [
        sum(b.end - b.start for r in each.chart.rows for b in r.bars if b.kind == "waiting")
        for each in (subject, Subject.of_run(exact))
    ]
    assert waits[0] == pytest.approx(waits[1], abs=0.3)


@pytest.mark.parametrize("seed", range(40))
def test_drawn_tracks_are_the_twins_whether_thinned_or_taken_from_the_rows(seed):
    shop = any_shop(seed, zeros=0, floor=("graph", "matrix")[seed % 2])
    run = simulate(shop, schedule := plan(shop, seed, slack=0.3))
    given = Subject.of_invalid_plan(shop, schedule, validate(shop, schedule)).tracks
    for amr, track in run.tracks.items():
        for time in (run.makespan * step / 37 for step in range(40)):
            assert pose_at(given[amr], time)[1:3] == pytest.approx(position(track, time), abs=1e-6)
            assert pose_at(thinned(track, 0.002), time)[1:3] == pytest.approx(position(track, time), abs=0.004)


@pytest.mark.parametrize("traffic", [False, True])
def test_lanes_are_counted_with_and_without_traffic(traffic):
    nodes = {"a": (0, 0), "b": (9, 0), "c": (18, 0), "d": (9, 9)}
    floor = GraphFloor(nodes, [Lane("a", "b"), Lane("b", "c"), Lane("b", "d")], {"LOAD": "a", "M1": "c", "UNLOAD": "d"})
    shop = Shop(floor, [job("J1", ("M1", 1)), job("J2", ("M1", 1))])
    congestion = congestion_of(simulate(shop, plan(shop), traffic=traffic), outline_of(shop))
    uses = [(spot.name.replace("\N{EN DASH}", "-"), spot.uses) for spot in congestion.worst]
    assert uses == [("b - M1", 4), ("LOAD - b", 3), ("b - UNLOAD", 3)]


def test_lanes_are_counted_alike_however_short_the_passages_are():
    run, short = in_traffic(), {}
    for amr, passages in run.passages.items():
        points = pairwise([run.tracks[amr][0][1:3], *((each.x, each.y) for each in passages)])
        short[amr] = [
            each._replace(x=x + (to_x - x) * piece / 14, y=y + (to_y - y) * piece / 14)
            for each, ((x, y), (to_x, to_y)) in zip(passages, points, strict=True)
            for piece in range(1, 15)
        ]
    outline = outline_of(run.shop)
    assert congestion_of(replace(run, passages=short), outline) == congestion_of(run, outline)


def test_a_track_that_accelerates_and_turns_is_drawn_true_and_counts_as_driving():
    shop = in_traffic().shop
    shop = replace(shop, fleet=replace(shop.fleet, acceleration=0.5, turn_rate=1, turn_acceleration=2))
    run = simulate(shop, plan(shop))
    subject, spans = Subject.of_run(run), amr_spans(shop, run.operations, run.moves, run.tracks)
    for amr, track in run.tracks.items():
        for pose in track:
            drawn = pose_at(subject.tracks[amr], pose[0])
            assert math.dist(pose[1:3], drawn[1:3]) < 0.006 and abs(turn_angle(pose[3], drawn[3])) < 0.2
        loaded = sum(end - start for kind, start, end, _ in spans[amr] if kind == "loaded")
        assert loaded == pytest.approx(sum(move.end - move.start for move in run.moves if move.amr == amr and move.job))


def test_the_map_holds_all_the_time_lost():
    run = in_traffic()
    spots = congestion_of(run, Subject.of_run(run).outline).spots
    assert {spot.name: spot.lost for spot in spots if spot.kind == "dock"} == dict(run.delay.stations) != {}
    assert sum(spot.lost for spot in spots if spot.kind == "lane") == pytest.approx(sum(run.delay.lanes.values()))
    driven = sum(math.dist(one[1:3], other[1:3]) for t in run.tracks.values() for one, other in pairwise(t))
    # A lane into which an AMR only backs a little way, to let another pass, does not count as used.
    nodes = set(run.shop.floor.nodes.values())
    for track in run.tracks.values():
        points = [point for point, _ in groupby(pose[1:3] for pose in track)]
        for before, point, after in zip(points, points[1:], points[2:], strict=False):
            if (
                point not in nodes
                and math.dist(before, after) < math.dist(before, point) + math.dist(point, after) - 1e-9
            ):
                driven -= 2 * min(math.dist(point, node) for node in nodes)
    assert sum(spot.uses * math.dist(spot.start, spot.end) for spot in spots) == pytest.approx(driven)


def luminance(colour):
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour[1:]))
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def test_heat_can_be_read_in_grey_and_names_on_every_colour():
    assert sorted(HEAT[1:], key=luminance, reverse=True) == list(HEAT[1:])
    assert all((luminance(colour) + 0.05) / (luminance("#1c2430") + 0.05) >= 4.5 for colour in JOBS)


def test_a_share_is_not_rounded_to_nothing_or_to_all():
    assert [percent(share) for share in (0, 0.004, 0.25, 0.997, 1)] == ["0%", "0.4%", "25%", "99.7%", "100%"]
