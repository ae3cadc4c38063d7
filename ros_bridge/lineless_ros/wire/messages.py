"""What each message holds. Nothing is read from one before all of it has been checked."""

import json
from collections.abc import Callable, Mapping
from typing import Any

PROTOCOL = "lineless-stream/1"
"""The name and version of the protocol, which every message carries."""
MOST_BYTES = 1 << 20
LIMITS = "acceleration", "deceleration", "turn_rate", "turn_acceleration"  # an AMR's, beside its speed

Message = dict[str, Any]
"""A message of the stream, as decoded from its JSON."""
Check = Callable[[Any], bool]


class WireError(ValueError):
    """A message, an address or a key is wrong. The text is written for the user."""


def _text(value: Any) -> bool:
    return type(value) is str


def _label(value: Any) -> bool:
    return type(value) is str and 0 < len(value) <= 100


def _flag(value: Any) -> bool:
    return type(value) is bool


def _number(value: Any) -> bool:
    return type(value) in (float, int) and -1e15 < value < 1e15


def _positive(value: Any) -> bool:
    return type(value) in (float, int) and 0 < value < float("inf")


def _count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 10**15


def _numbers(length: int) -> Check:
    return lambda value: type(value) is list and len(value) == length and all(map(_number, value))


def _maybe(check: Check) -> Check:
    return lambda value: value is None or check(value)


def _list(check: Check) -> Check:
    return lambda value: type(value) is list and all(map(check, value))


def _named(check: Check) -> Check:
    return lambda value: type(value) is dict and all(map(check, value.values()))


def _record(**fields: Check) -> Check:
    return lambda value: type(value) is dict and all(check(value.get(key)) for key, check in fields.items())


_NAME = _maybe(_text)
_POSITIVE = _maybe(_positive)
_ROUTE = _list(
    _record(
        number=_count, x=_number, y=_number, kind=_text, speed=_number, due=_number, station=_NAME, stretch=_POSITIVE
    )
)
_AMR = _record(
    speed=_number,
    job=_NAME,
    to=_NAME,
    down=_flag,
    charging=_flag,
    reached=_count,
    origin=_numbers(2),
    route=_ROUTE,
    facing=_maybe(_number),
    **dict.fromkeys(LIMITS, _POSITIVE),
)
_REPORT = _record(pose=_numbers(3), reached=_count, gave_up=_NAME)
_WHEN = {"seq": _count, "time": _number}
_PACE = {"status": _text, "rate": _number}
_OPERATION = {"job": _text, "step": _count, "machine": _text}
_MOVE = {"amr": _text, "job": _NAME, "from": _text, "to": _text}

EVENTS: Mapping[str, Mapping[str, Check]] = {
    "operation-started": _OPERATION,
    "operation-finished": _OPERATION,
    "setup-started": _OPERATION,
    "setup-finished": _OPERATION,
    "move-started": _MOVE,
    "move-finished": _MOVE,
    "job-finished": {"job": _text, "part_of": _NAME},
    "part-joined": {**_OPERATION, "part_of": _text},
    "machine-down": {"machine": _text},
    "machine-up": {"machine": _text},
    "amr-down": {"amr": _text},
    "amr-up": {"amr": _text},
    "charging-started": {"amr": _text},
    "charging-finished": {"amr": _text},
    "released": {"amr": _text, "waypoints": _ROUTE},
    "may-turn": {"amr": _text, "facing": _number},
    "reached": {"amr": _text, "waypoint": _count},
    "rewound": {"kept": _count},
    "ended": {"makespan": _number},
    "failed": {"message": _text},
}
FROM_TWIN: Mapping[str, Mapping[str, Check]] = {
    "frame": {"number": _count, **_WHEN, "sent": _number, **_PACE, "poses": _named(_numbers(5))},
    "event": {**_WHEN, "kind": _text, "drift": _maybe(_number)},
    "snapshot": {**_WHEN, "shop": _text, "radius": _number, "feedback": _flag, "ended": _flag, "failure": _NAME},
    "part": {
        "stations": _maybe(_named(_numbers(2))),
        "amrs": _maybe(_named(_AMR)),
        "machines": _maybe(_named(_record(job=_NAME, step=_maybe(_count), down=_flag))),
        "jobs": _maybe(_named(_record(status=_text, at=_text, done=_count, joined=_NAME))),
    },
    "ok": {"request": _text, **_WHEN, **_PACE},
    "refused": {"request": _NAME, "message": _text},
}
TO_TWIN: Mapping[str, Mapping[str, Check]] = {
    "snapshot": {"client": _maybe(_label)},
    "events": {"client": _maybe(_label), "session": _label, "after": _count},
    "report": {
        "client": _label,
        "session": _label,
        "clock": _number,
        "amrs": _named(_REPORT),
        "confirm": _maybe(_flag),
    },
    "status": {},
    "pause": {},
    "resume": {},
    "stop": {},
    "step": {"value": _maybe(_number)},
    "seek": {"value": _number},
    "rate": {"value": _number},
}


def encode(kind: str, /, **fields: Any) -> bytes:
    try:
        text = json.dumps({"protocol": PROTOCOL, "type": kind, **fields}, separators=(",", ":"), allow_nan=False)
    except (TypeError, ValueError):
        raise WireError(f"a {kind} message can only hold texts and finite numbers") from None
    if len(text) > MOST_BYTES:
        raise WireError(f"a {kind} message of {len(text):,} bytes is above the limit of {MOST_BYTES:,}")
    return text.encode()


def decode(data: bytes, types: Mapping[str, Mapping[str, Check]]) -> Message:
    """A message of one of `types`. Unknown fields and kinds of event are left for newer readers."""
    if len(data) > MOST_BYTES:
        raise WireError(f"a message of {len(data):,} bytes is above the limit of {MOST_BYTES:,}")
    try:
        message = json.loads(data.decode(), parse_constant=_refuse)
    except (ValueError, RecursionError):
        raise WireError("a message must be JSON in UTF-8, with finite numbers") from None
    if type(message) is not dict:
        raise WireError("a message must be a JSON object")
    if message.get("protocol") != PROTOCOL:
        raise WireError(f"this side speaks {PROTOCOL}, but the message is in {_brief(message.get('protocol'))}")
    kind = message.get("type")
    if type(kind) is not str or kind not in types:
        raise WireError(f"unknown type of message {_brief(kind)}; expected one of {', '.join(types)}")
    _check(message, {"session": _label, **types[kind]} if types is FROM_TWIN else types[kind], f"{kind} message")
    if kind == "event":
        _check(message, EVENTS.get(message["kind"], {}), f"{message['kind']} event")
    return message


def _check(message: Message, fields: Mapping[str, Check], what: str) -> None:
    for key, check in fields.items():
        if not check(message.get(key)):
            raise WireError(f"the {what} has " + (f"a wrong {key!r}" if key in message else f"no {key!r}"))


def _refuse(constant: str) -> float:
    raise ValueError(constant)


def _brief(value: Any) -> str:
    return repr(value[:40]) if type(value) is str else "(none)"
