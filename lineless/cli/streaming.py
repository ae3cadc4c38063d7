"""The commands that publish and follow a live timeline."""

COMMANDS = ()
