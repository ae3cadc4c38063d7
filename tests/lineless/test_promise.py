"""A program or script that was written against a release keeps working. frozen/ holds what each release offered."""

import copy
import json
from pathlib import Path

import pytest

from tests.lineless import surface

RELEASES = sorted(Path(__file__).with_name("frozen").glob("api-*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_parameters(promised, offered):
    """A new parameter must have a default, and come last or by keyword."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(offered)}
    for place, (name, kind, default) in enumerate(promised):
        if name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default:
            yield f"{name} has another default"
    known = {name for name, _, _ in promised}
    for name, kind, default in offered:
        if name not in known and default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def broken_name(promised, offered):
    yield from broken_parameters(promised.get("parameters", []), offered.get("parameters", []))
    for key in ("members", "bases", "items"):
        yield from (f"{each} is gone" for each in promised.get(key, ()) if each not in offered.get(key, ()))
    for member, parameters in offered.get("members", {}).items():
        before = promised.get("members", {}).get(member, parameters)
        if (before is None) != (parameters is None):
            yield f"{member} has changed between attribute and method"
        elif parameters is not None:
            yield from (f"{member}: {fault}" for fault in broken_parameters(before, parameters))


def broken_command(promised, offered):
    arguments = offered["arguments"]
    if len(arguments) < len(promised["arguments"]):
        yield "an argument is gone"
    for before, now in zip(promised["arguments"], arguments, strict=False):
        if now["required"] > before["required"] or now["count"] not in (before["count"], -1):
            yield "an argument has changed"
    if any(each["required"] for each in arguments[len(promised["arguments"]) :]):
        yield "an argument is new and required"
    yield from (f"{flag} is gone" for flag in promised["flags"] if flag not in offered["flags"])
    for flag, now in offered["flags"].items():
        before = promised["flags"].get(flag, now | {"required": False})
        is_stricter = now["required"] > before["required"] or now["repeats"] < before["repeats"]
        if is_stricter or now["takes_value"] != before["takes_value"]:
            yield f"{flag} has changed"


def broken(promised, offered):
    faults = [f"{name} is gone" for name in promised if name not in offered]
    for name in promised.keys() & offered.keys():
        check = broken_command if "flags" in promised[name] else broken_name
        faults += [f"{name}: {fault}" for fault in check(promised[name], offered[name])]
    return faults


@pytest.fixture(scope="module")
def offered():
    return surface.names() | surface.commands()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_offered(release, offered):
    assert broken(json.loads(release.read_text(encoding="utf-8")), offered) == []


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda api: api.pop("twin.Shop"), "twin.Shop is gone"),
        (lambda api: api["twin.Move"]["parameters"].reverse(), "twin.Move: amr has moved"),
        (lambda api: api["lineless.solve"]["parameters"].pop(1), "lineless.solve: solver is gone"),
        (
            lambda api: api["twin.Job"]["parameters"].append(["colour", "KEYWORD_ONLY", None]),
            "twin.Job: colour is new and required",
        ),
        (lambda api: api["twin.Fleet"]["members"].pop("speeds"), "twin.Fleet: speeds is gone"),
        (lambda api: api["layouts.Lane"]["members"]["pace"].pop(), "layouts.Lane: pace: speed is gone"),
        (lambda api: api["layouts.InputError"]["bases"].remove("ValueError"), "layouts.InputError: ValueError is gone"),
        (lambda api: api.pop("lineless export ros"), "lineless export ros is gone"),
        (lambda api: api["lineless solve"]["flags"].pop("-o"), "lineless solve: -o is gone"),
        (lambda api: api["lineless validate"]["arguments"].pop(), "lineless validate: an argument is gone"),
    ],
)
def test_a_broken_promise_is_noticed(damage, fault, offered):
    damaged = copy.deepcopy(offered)
    damage(damaged)
    assert fault in broken(offered, damaged)
