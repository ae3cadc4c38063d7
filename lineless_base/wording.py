"""Words for messages. It imports nothing, so that the command line starts quickly."""


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def format_number(value: float) -> str:
    """A number for a message, fine enough to show any difference that counts."""
    return f"{value + 0.0:.6f}".rstrip("0").rstrip(".") if abs(value) < 1e15 else f"{value:g}"


def figure(value: float) -> str:
    """Two decimals, or four digits of a small value. The files hold the exact one."""
    return f"{value:.4g}" if 0 < abs(value) < 10 else f"{value:.2f}".rstrip("0").rstrip(".")


def first_few(names: list[str], most: int) -> str:
    """Such as "A, B, and 3 more"."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f", and {rest} more" if rest > 0 else "")
