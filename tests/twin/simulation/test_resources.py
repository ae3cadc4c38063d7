from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest
import simpy

from tests.shops import any_shop
from tests.twin.planner import plan
from tests.twin.traffic.scenes import scene
from twin import Disturbances, InvalidScheduleError, Schedule, Variation, simulate
from twin.running import execute, prepare
from twin.simulation.resources import Resource
from twin.simulation.timeline import Timeline


def test_bookings_are_served_in_their_order():
    env, log = simpy.Environment(), []
    dock = Resource(env)

    def visit(name, booking, arrival):
        yield env.timeout(arrival)
        yield booking
        log.append((name, env.now))
        yield env.timeout(4)
        booking.give_back()

    for name, arrival in (("first", 5), ("second", 0), ("third", 20)):
        env.process(visit(name, dock.book(), arrival))
    env.run()
    assert log == [("first", 5), ("second", 9), ("third", 20)]


def test_a_buffer_without_places_grants_nothing():
    buffer = Resource(simpy.Environment(), 0)
    booking = buffer.book()
    assert (buffer.next_place(), buffer.queue) == (None, [booking])
    booking.give_back()
    assert (booking.triggered, buffer.queue) == (False, [])


def resources_of(model):
    for workstation in model.workstations.values():
        yield from (("machine", workstation.machine), ("input", workstation.inputs), ("output", workstation.outputs))
    yield from (("dock", dock) for dock in model.docks.values())
    yield from (("charger", charger) for charger in (model.charging.chargers.values() if model.charging else ()))


def test_machines_buffers_docks_and_chargers_have_queues_and_are_given_back():
    queued, models = Counter(), []

    def watch(model):
        models.append(model)
        step, resources = model.env.step, list(resources_of(model))

        def watched_step():
            step()
            for kind, resource in resources:
                assert resource.count <= resource.capacity
                queued[kind] += len(resource.queue)

        model.env.step = watched_step

    for seed in range(30):
        shop = scene(seed, buffers=True)
        try:
            execute(prepare(shop, plan(shop, seed), True), True, seed, watch)
        except InvalidScheduleError:
            continue
        for kind, resource in resources_of(models[-1]):
            assert not resource.queue
            assert resource.count == 0 or kind == "dock"  # where an AMR stands at the end
    assert set(+queued) == {"machine", "input", "output", "dock", "charger"}


def test_it_is_the_resource_that_keeps_two_jobs_off_one_machine(monkeypatch):
    def overlaps():
        count = 0
        for seed in range(20):
            shop = any_shop(seed, jobs=5, machines=2, amrs=3, zeros=0, floor="matrix")
            shop = replace(shop, disturbances=Disturbances(travel=[Variation("uniform", low=1, high=4)]))
            rows = sorted(simulate(shop, plan(shop, seed)).operations, key=lambda row: (row.machine, row.start))
            count += sum(a.machine == b.machine and b.start < a.end - 1e-6 for a, b in pairwise(rows))
        return count

    def blind_forecast(timeline, activity):
        activity.predecessors = activity.after if activity.kind == "operation" else activity.predecessors
        forecast(timeline, activity)

    forecast = Timeline._forecast
    monkeypatch.setattr(Timeline, "_forecast", blind_forecast)
    assert overlaps() == 0
    monkeypatch.setattr(Resource, "_do_put", lambda self, booking: booking.succeed())
    assert overlaps() > 0


@pytest.mark.parametrize("seed", range(60))
def test_the_replay_of_a_plan_is_its_run_in_the_simpy_model(seed):
    shop = any_shop(seed, jobs=5)
    schedule = plan(shop, seed, slack=0.3 * (seed % 2))
    if seed % 3 == 0:  # every task is planned too short and too early, so all slip
        rows = schedule.operations, schedule.moves
        schedule = Schedule(*([replace(row, start=row.start / 2, end=row.end / 2) for row in own] for own in rows))
    replayed, simulated = simulate(shop, schedule), execute(prepare(shop, schedule, False), False, 0)
    for rows in ("operations", "moves"):
        for one, other in zip(getattr(replayed, rows), getattr(simulated, rows), strict=True):
            assert (one.start, one.end) == pytest.approx((other.start, other.end), abs=1e-6)
