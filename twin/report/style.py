"""Colours and lettering. The colours are Paul Tol's, which stay distinct with the common kinds of colour blindness."""

from lineless_base.clock import Clock
from lineless_base.showing import moment

INK, FAINT = "#222222", "#666666"
LOADED, EMPTY, WAITING = "#004488", "#EE7733", "#CCCCCC"
JOBS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#AAAA00")
DRIVE, DOWN, CHARGING = "#566170", "#CC3311", "#009988"
SETUP, CLOSED = "#AA4499", "#B4BDC8"
OUTAGES = {"down": DOWN, "charging": CHARGING}
# From no time lost to much: each is darker than the last, so that the order shows in grey too.
HEAT = ("#9DB9D9", "#FEC44F", "#FB9A29", "#CC4C02", "#662506")
# The height of a bar as a share of its row. It tells the activities apart without colour.
BAR_HEIGHTS = {"operation": 0.9, "loaded": 0.9, "waiting": 0.58, "setup": 0.5, "empty": 0.22}


def label(name: str, most: int = 24) -> str:
    """A name as one line of limited length. Its middle is cut, since names tend to differ at the end."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def text_width(text: str, size: float) -> float:
    """About how many points wide a text is. Measuring thousands of them would take longer than the whole picture."""
    return 0.62 * size * len(text)


def rounded(time: float) -> str:
    """A time as a text, with two decimals at most. One below 1 gets three significant digits."""
    return f"{time:.2f}".rstrip("0").rstrip(".") if 1 <= abs(time) < 1e12 else f"{time + 0.0:.3g}"


def how_long(clock: Clock, time: float) -> str:
    return f"{rounded(time)} {clock.unit}" if clock.unit else rounded(time)


def when(clock: Clock, time: float) -> str:
    """A clock time if the shop has a start."""
    return moment(clock, time, rounded=True) if clock.start else how_long(clock, time)


def percent(share: float) -> str:
    """Whole per cent, or one decimal where that would hide a small share or claim all of it."""
    small, nearly_all = 0.0005 <= abs(share) < 0.0995, 0.995 <= share < 0.9995
    return f"{share:.1%}" if small or nearly_all else f"{share:.0%}"
