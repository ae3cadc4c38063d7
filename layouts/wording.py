"""Words for messages. It imports nothing, so that the command line starts quickly."""


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"
