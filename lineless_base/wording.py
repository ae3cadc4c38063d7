"""Words for messages. It imports nothing, so that the command line starts quickly."""


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def format_number(value: float) -> str:
    """A number for a message, fine enough to show any difference that counts."""
    return f"{value + 0.0:.6f}".rstrip("0").rstrip(".") if abs(value) < 1e15 else f"{value:g}"
