from dataclasses import replace

import cloudpickle
import pytest

from lineless_base.errors import InputError
from optimizers import solve
from scenarios.control.policies import load_policy, policy_outcomes, run_policy
from tests.scenarios.test_rescheduling import QUICK, even_shop, rows
from tests.shops import any_shop, random_shop
from tests.twin.planner import plan
from tests.twin.traffic.checker import check, check_motion
from tests.twin.traffic.scenes import scene
from twin import Buffer, Disturbances, Failure, Fleet, InvalidScheduleError, Variation, simulate, validate

RULES = ("fifo", "spt", "nearest")


@pytest.mark.parametrize("seed", range(150))
def test_what_a_rule_does_is_a_valid_schedule(seed):
    shop = any_shop(seed, jobs=1 + seed % 7)
    run = run_policy(shop, None, RULES[seed % 3])
    verdict = validate(shop, run.plan)
    assert verdict.valid, verdict.violations
    assert verdict.makespan == run.makespan


@pytest.mark.parametrize("seed", range(60))
def test_rules_keep_to_the_floor(seed):
    check(run_policy(scene(seed), None, RULES[seed % 3], traffic=seed % 4 > 0, seed=seed))


@pytest.mark.parametrize(("rule", "order"), [("fifo", ["J1", "J2", "J3"]), ("spt", ["J3", "J2", "J1"])])
def test_the_order_on_a_machine(rule, order):
    run = run_policy(even_shop([[{"A": 9}], [{"A": 5}], [{"A": 2}]], Fleet(3)), None, rule)
    assert [row.job for row in run.operations] == order
    assert run.makespan == 18


@pytest.mark.parametrize(("rule", "third"), [("fifo", "J3"), ("nearest", "J1")])
def test_nearest_takes_the_job_at_hand(rule, third):
    run = run_policy(even_shop([[{"A": 1}]] * 3, Fleet(1, mode="pooled")), None, rule)
    assert [move.job for move in run.moves if move.job][:3] == ["J1", "J2", third]


def test_rules_avoid_a_machine_that_is_down_and_an_amr_that_is_lost():
    shop = even_shop([[{"A": 5, "B": 8}]], Fleet(2, lost=["AMR1"]), Failure("A", until=100))
    run = run_policy(shop, None, "spt")
    assert (run.makespan, {move.amr for move in run.moves}) == (10, {"AMR2"})


def test_rules_respect_buffers_and_may_deadlock_on_them():
    tight = Disturbances(buffers=[Buffer(input=0, output=0)])
    flow = replace(even_shop([[{"A": 5}]] * 2, Fleet(2, mode="pooled")), disturbances=tight)
    assert [row.start for row in run_policy(flow, None, "fifo").operations] == [1, 7]
    crossing = even_shop([[{"A": 5}, {"B": 5}], [{"B": 5}, {"A": 5}]], Fleet(2, mode="pooled"))
    with pytest.raises(InvalidScheduleError, match="J1 cannot leave A; J2 cannot leave B"):
        run_policy(replace(crossing, disturbances=tight), None, "fifo")
    [outcome] = policy_outcomes(replace(crossing, disturbances=tight), None, load_policy("fifo"), [0])
    assert outcome.makespan is None


def test_a_job_that_stays_for_another_step_needs_a_place_to_wait():
    shop = even_shop([[{"A": 5}, {"A": 5}], [{"A": 5}]], Fleet(2, mode="pooled"))
    for output, order in [(0, ["J1", "J1", "J2"]), (1, ["J1", "J2", "J1"])]:
        tight = replace(shop, disturbances=Disturbances(buffers=[Buffer(input=1, output=output)]))
        run = run_policy(tight, None, "fifo")
        assert [row.job for row in run.operations] == order
        assert validate(tight, run.plan).valid


def test_all_policies_meet_the_same_disturbances():
    shop = random_shop(3, jobs=5, flexible=False)
    shop = replace(shop, disturbances=Disturbances([Variation(cv=0.5)]))
    runs = [run_policy(shop, plan(shop), policy, seed=4) for policy in ("keep-order", "replan", *RULES)]
    first, *others = ({(row.job, row.step): row.end - row.start for row in run.operations} for run in runs)
    assert all(times == pytest.approx(first) for times in others)


@pytest.mark.parametrize("seed", range(16))
def test_replanning_keeps_to_the_floor(seed):
    shop = scene(seed)
    failures = [Failure("machines", 150, 20), Failure("AMR1", at=9, duration=20)]
    shop = replace(shop, disturbances=replace(shop.disturbances, failures=failures, processing=(), travel=()))
    run = run_policy(shop, plan(shop, seed), "replan", traffic=seed % 2 == 0, seed=seed)
    assert not run.violations
    # The checker knows no job that is sent on from a machine without being processed there.
    flexible = any(len(step.options) > 1 for job in shop.jobs for step in job.operations)
    (check_motion if flexible else check)(run)


def test_replanning_does_not_foresee_a_failure():
    shop = even_shop([[{"A": 5, "B": 8}]] * 3, Fleet(1))
    schedule = solve(shop, **QUICK)
    shop = replace(shop, disturbances=Disturbances(failures=[Failure("A", at=8.5, duration=100)]))
    kept, replanned = simulate(shop, schedule), run_policy(shop, schedule, "replan")
    assert {row for row in rows(kept) if row.start < 8.5} == {row for row in rows(replanned) if row.start < 8.5}
    assert [move.destination for move in replanned.moves if move.job][2:4] == ["A", "B"]
    assert (kept.makespan, replanned.makespan, replanned.planned_makespan) == (122.5, 30, 23)
    assert replanned.delay.breakdowns == 7


def test_a_rule_in_a_file_travels_without_it(tmp_path):
    file = tmp_path / "rules.py"
    file.write_text("def longest(choices):\n    return max(choices, key=lambda choice: choice.time)\n")
    policy = load_policy("rules.py:longest", tmp_path)
    file.write_text("def longest(choices):\n    return choices[0]\n")
    assert load_policy("rules.py:longest", tmp_path).dependencies().fingerprint != policy.dependencies().fingerprint
    file.unlink()
    shop = even_shop([[{"A": 2}], [{"A": 9}]], Fleet(2))
    assert run_policy(shop, None, cloudpickle.loads(cloudpickle.dumps(policy))).operations[0].job == "J2"
    assert run_policy(shop, None, lambda choices: max(choices, key=lambda choice: choice.job)).operations[0].job == "J2"


@pytest.mark.parametrize(
    ("source", "spec", "message"),
    [
        ("", "fifi", "'fifo'"),
        ("", "other.py:rule", "other.py: .*no such file"),
        ("def rule(c): ...", "rules.py:rul", "'rule'"),
        ("\ndef rule(c)", "rules.py:rule", "rules.py, line 2: SyntaxError"),
        ("def rule(c):\n    return c[0].colour", "rules.py:rule", "rules.py, line 2: AttributeError"),
        ("def rule(c): return 3", "rules.py:rule", "must return one of the choices"),
        ("", "replan", "needs a schedule"),
    ],
)
def test_a_wrong_policy_is_named(tmp_path, source, spec, message):
    (tmp_path / "rules.py").write_text(source)
    with pytest.raises(InputError, match=message):
        run_policy(even_shop([[{"A": 2}]], Fleet()), None, load_policy(spec, tmp_path))
