"""The command that runs a study."""

COMMANDS = ()
