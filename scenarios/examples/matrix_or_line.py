"""Matrix assembly against a paced line. Run: python -m scenarios.examples.matrix_or_line [--small]"""

import argparse
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ortools.sat.python import cp_model

from scenarios import load_shop, run_policy
from twin import Disturbances, Failure, Job, Shop, in_listed_order
from twin.domain.calendar import Calendar
from twin.domain.travel import fleet_travel

TRANSFER = 0.25  # minutes in which the line's conveyor moves every product on by one station

Line = dict[str, list[str]]  # the stations in their order, each with the names of its operations


class Result(NamedTuple):
    end: float
    lead_time: float  # the mean, from when a product sets off until it is out


def balance(shop: Shop) -> Line:
    """The order of the stations, and one station for each operation, with the shortest takt that every variant fits."""
    model = cp_model.CpModel()
    options = {str(step.name): step.options for job in shop.products for step in job.operations}
    stations = [name for name in shop.machines if any(name in own for own in options.values())]
    place = {name: model.new_int_var(1, len(stations), name) for name in stations}
    place_of = {step: model.new_int_var(1, len(stations), step) for step in options}
    does = {(step, name): model.new_bool_var("") for step, own in options.items() for name in own}
    takt = model.new_int_var(0, 10**6, "takt")  # in seconds
    model.add_all_different(place.values())
    for step, own in options.items():
        model.add_exactly_one(does[step, name] for name in own)
        for name in own:
            model.add(place_of[step] == place[name]).only_enforce_if(does[step, name])
    for variant in dict.fromkeys(tuple(job.operations) for job in shop.products):
        for each in variant:
            for earlier in each.after:
                model.add(place_of[earlier] <= place_of[str(each.name)])
        for name in stations:
            able = [each for each in variant if name in each.options]
            model.add(sum(round(60 * each.options[name]) * does[str(each.name), name] for each in able) <= takt)
    model.minimize(takt)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if solver.solve(model) != cp_model.OPTIMAL:
        raise SystemExit("These stations cannot form a line.")
    stations.sort(key=lambda name: solver.value(place[name]))
    line = {name: [step for step in options if solver.value(does.get((step, name), 0))] for name in stations}
    return {name: steps for name, steps in line.items() if steps}


def work_at(line: Line, station: str, job: Job) -> float:
    return sum(each.options[station] for each in job.operations if each.name in line[station])


def longest_work(shop: Shop, line: Line) -> float:
    return max(work_at(line, station, job) for station in line for job in shop.products)


def parts_ready(shop: Shop, line: Line, down: dict[str, Calendar]) -> dict[tuple[str, str], float]:
    """By product and station. Parts are made as early as can be, and an AMR is always at hand to carry them."""
    jobs, travel = {job.name: job for job in shop.jobs}, fleet_travel(shop)["AMR1"]
    station_of = {step: station for station, steps in line.items() for step in steps}
    free, ready = dict.fromkeys(shop.machines, 0.0), dict[tuple[str, str], float]()
    for job in shop.products:
        for join, part in ((each, jobs[name]) for each in job.operations for name in each.needs):
            [[(machine, work)]] = (times.items() for times in part.work)  # one operation, on one machine
            start = max(free[machine], travel.move_time(shop.load, machine, True))
            free[machine] = down[machine].finish(down[machine].up_at(start), work)
            station = station_of[str(join.name)]
            arrival = free[machine] + travel.move_time(machine, station, True)
            ready[job.name, station] = max(arrival, ready.get((job.name, station), 0.0))
    return ready


def run_line(shop: Shop, line: Line, is_paced: bool, stop: Failure | None = None) -> Result:
    """All products move on together: after the takt or, if the line is not paced, when the slowest station is done."""
    periods = [stop.period] if stop and stop.period else []
    down = {name: Calendar(periods if stop and stop.of == name else []) for name in shop.machines}
    stopped = Calendar(periods if stop and stop.of in line else [])
    ready, longest = parts_ready(shop, line, down), longest_work(shop, line)
    moved = [0.0]  # when each transfer begins
    for beat in range(len(shop.products) + len(line) - 1):
        places = ((name, beat - place) for place, name in enumerate(line))
        held = [(name, shop.products[number]) for name, number in places if 0 <= number < len(shop.products)]
        start = max(stopped.finish(moved[-1], TRANSFER), *(ready.get((job.name, name), 0.0) for name, job in held))
        moved.append(stopped.finish(start, longest if is_paced else max(work_at(line, *each) for each in held)))
    out = [stopped.finish(time, TRANSFER) for time in moved[len(line) :]]
    return Result(out[-1], fmean(end - start for start, end in zip(moved, out, strict=False)))


def run_matrix(shop: Shop, traffic: bool, stop: Failure | None = None) -> Result:
    """With no plan: each product takes the step and the station at which it loses the least time."""
    shop = replace(shop, disturbances=Disturbances(failures=[stop] if stop else []))
    run = run_policy(shop, None, "fifo", traffic=traffic)
    trips = [[move for move in run.moves if move.job == job.name] for job in shop.products]
    return Result(run.makespan, fmean(moves[-1].end - moves[0].start for moves in trips))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a trial of a few seconds: four bikes, and no traffic")
    parser.add_argument("--amrs", type=int, help="the size of the matrix plant's fleet")
    given = parser.parse_args()
    shop, traffic, at, duration = load_shop("matrix", amrs=given.amrs), not given.small, 120, 60
    if given.small:
        kept = {name for job in shop.products[:12:3] for name in (job.name, *job.parts)}
        shop, at, duration = replace(shop, jobs=[job for job in shop.jobs if job.name in kept]), 20, 15

    line = balance(shop)
    print(f"The best line has a takt of {longest_work(shop, line) + TRANSFER:g} min:")
    for station, steps in line.items():
        print(f"  {station}  {', '.join(steps)}")

    def compare(stop: Failure | None = None) -> list[Result]:
        return [run_matrix(shop, traffic, stop), run_line(shop, line, True, stop), run_line(shop, line, False, stop)]

    names, usual = ["matrix", "paced line", "unpaced line"], compare()
    listed = run_matrix(in_listed_order(shop), traffic)
    print(f"\n{len(shop.products)} bikes{'':13}done after  bikes an hour  lead time")
    for name, (end, lead_time) in zip([*names, "matrix, listed order"], [*usual, listed], strict=True):
        print(f"{name:<21}{end:6.0f} min  {60 * len(shop.products) / end:13.2f}  {lead_time:5.0f} min")

    print(f"\nMinutes lost if one station is down for {duration} min from minute {at}:")
    print(f"{'':8}" + "".join(f"{name:>14}" for name in names))
    for station in shop.machines:
        pairs = zip(compare(Failure(station, at=at, duration=duration)), usual, strict=True)
        print(f"{station:<8}" + "".join(f"{round(failed.end - whole.end):14}" for failed, whole in pairs))


if __name__ == "__main__":
    main()
