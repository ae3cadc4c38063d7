"""The commands that hand a run to ROS 2."""

import typer

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
