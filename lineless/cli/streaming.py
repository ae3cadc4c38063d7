"""The commands that publish, follow and steer a live timeline."""

import json
import os
import stat
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

import lineless
import ros_bridge
from lineless.cli import summaries
from lineless.cli.console import note, say, say_json
from lineless.cli.options import (
    IgnoreOptions,
    PlanTraffic,
    ShopFlags,
    check_output,
    keep_inputs,
    output_option,
    takes,
    with_shop_flags,
)
from lineless.cli.remembering import shop_and_plan
from lineless_base import InputError

_ADDRESS = "tcp://127.0.0.1:5556"  # the wire's default, which is not imported here because it loads ZeroMQ
_WHERE = "The address that the replay publishes on."
Keys = Annotated[str | None, takes("FOLDER", "Encrypt with the keys made by `lineless keys`.")]


@with_shop_flags
def replay(
    source: Annotated[str, Argument(metavar="RUN", help="A run file; or a shop, if a schedule follows.")],
    schedule: Annotated[
        str | None, Argument(metavar="[SCHEDULE]", help="Simulate this schedule live, instead of replaying a run.")
    ] = None,
    bind: Annotated[
        str, takes("ADDRESS", "Publish here, and take requests on the next port. Port 0 finds free ones.")
    ] = _ADDRESS,
    rate: Annotated[float | None, takes("X", "Run at this many times real time.  [default: 1]")] = None,
    hz: Annotated[float, takes("N", "Send this many frames a second.")] = 50.0,
    wait: Annotated[int, takes("N", "Begin once this many subscribers are there.")] = 0,
    paused: Annotated[bool, Option("--paused", help="Begin paused; `lineless control` steps or resumes.")] = False,
    stay: Annotated[bool, Option("--stay", help="Stay open after the end, for seeks and late subscribers.")] = False,
    feedback: Annotated[
        bool, Option("--feedback", help="Follow the robots' reports and clock, and wait for a robot that is late.")
    ] = False,
    early: Annotated[
        bool, Option("--early", help="With --feedback, keep only the run's order: robots may start before its times.")
    ] = False,
    patience: Annotated[
        float, takes("S", "With --feedback, give up on a robot that is overdue or silent for so long.")
    ] = 300.0,
    output: Annotated[str | None, output_option("FILE", "Save what really happened as a run.")] = None,
    drift: Annotated[
        str | None, takes("FILE", "With --feedback, write how late or early everything was as .csv or .xlsx.")
    ] = None,
    keys: Keys = None,
    insecure: Annotated[bool, Option("--insecure", help="Let other computers connect without keys.")] = False,
    traffic: PlanTraffic = None,
    seed: Annotated[int | None, takes("N", "The seed of a live simulation.  [default: 0]")] = None,
    ignore_options: IgnoreOptions = False,
    *,
    flags: ShopFlags,
) -> None:
    """Publish a run's timeline over ZeroMQ, or with SHOP SCHEDULE a simulation's as it runs."""
    run: lineless.Run | ros_bridge.Simulation
    if schedule is None:
        given = flags | {"traffic": traffic or None, "seed": seed}
        if unused := [name for name, value in given.items() if value is not None]:
            flag = unused[0].replace("_", "-")
            raise InputError(f"--{flag} is for a live simulation, `lineless replay SHOP SCHEDULE`; a run is fixed")
        run = lineless.load_run(source)
    else:
        inputs = shop_and_plan(source, schedule, flags, traffic, ignore_options)
        plan = replace(inputs.schedule(), options=inputs.options)
        run = ros_bridge.Simulation(inputs.shop, plan, inputs.traffic, seed or 0)
    check_output(output, source, schedule, flags["floor"])
    if drift is not None:
        keep_inputs(drift, source)
    try:
        real = ros_bridge.replay(
            run,
            bind,
            rate=rate,
            hz=hz,
            wait=wait,
            paused=paused,
            stay=stay,
            feedback=feedback,
            patience=patience,
            keys=keys,
            insecure=insecure,
            output=output,
            drift=drift,
            tell=note,
            early=early,
        )
    except ros_bridge.StreamError as error:
        if not error.asked_for:
            raise
        say("stopped")
        return
    lines = [*summaries.of_shop(real.shop), *summaries.of_run(real)]
    if feedback and not isinstance(run, ros_bridge.Simulation):
        from ros_bridge.stream.drift import summary

        lines.append(summaries.labelled("drift", summary(run, real)))
    say(*lines, *(summaries.labelled(what, path) for what, path in (("run", output), ("table", drift)) if path))


def watch(
    address: Annotated[str, Argument(metavar="[ADDRESS]", help=_WHERE)] = _ADDRESS,
    as_json: Annotated[bool, Option("--json", help="Print each message as a line of JSON.")] = False,
    frames: Annotated[bool, Option("--frames", help="Print the clock and the poses too.")] = False,
    output: Annotated[
        str | None, output_option("FILE", "Add the events to this file, going on after its last one.")
    ] = None,
    keys: Keys = None,
    timeout: Annotated[float, takes("S", "Give up after so long without a message.")] = 30.0,
) -> None:
    """Follow a replay in the terminal, from its first event to its end."""
    from ros_bridge.stream.journal import Journal
    from ros_bridge.stream.wording import describe

    piped = _is_pipe()
    with ExitStack() as stack:
        journal = None if output is None else stack.enter_context(closing(Journal(output)))
        resume = (journal.last["session"], journal.last["seq"]) if journal and journal.last else None
        for message in ros_bridge.watch(address, keys=keys, frames=frames, resume=resume, timeout=timeout, tell=note):
            if journal and message["type"] == "event":
                journal.add(message)
            if as_json:
                say_json(json.dumps(message) + "\n")
            else:
                say(describe(message))
            # Once a reader such as `head` has left, the console writes to the null device instead.
            if piped and not journal and not _is_pipe():
                return


def control(
    command: Annotated[str, Argument(metavar="COMMAND", help="pause, resume, step, seek, rate, stop or status.")],
    value: Annotated[
        float | None, Argument(metavar="[NUMBER]", help="The seconds of a step, the time to seek, or the rate.")
    ] = None,
    address: Annotated[str, Option("--address", metavar="ADDRESS", help=_WHERE)] = _ADDRESS,
    keys: Keys = None,
    timeout: Annotated[float, takes("S", "Give up after so long without an answer.")] = 10.0,
) -> None:
    """Steer a replay that is running."""
    answer = ros_bridge.control(command, value, address, keys=keys, timeout=timeout)
    say(f"{answer['status']} at {summaries.figure(answer['time'])}, rate {answer['rate']:g}")


def keys(folder: Annotated[str, Argument(metavar="FOLDER", help="Where to write the four key files.")]) -> None:
    """Make the encryption keys (CURVE) that other computers need to follow a replay."""
    say(*(str(path) for path in ros_bridge.make_keys(folder)))
    note("A subscriber's computer needs twin.key and subscriber.key_secret. Give both sides --keys FOLDER.")


def _is_pipe() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(1).st_mode)
    except OSError:
        return False
