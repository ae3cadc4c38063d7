"""The commands that hand a run to ROS 2."""

from typing import Annotated

import typer
from typer import Argument, Option

from lineless.cli import summaries
from lineless.cli.console import say

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

_Run = Annotated[str, Argument(metavar="RUN", help="A run, as written by simulate.")]
_Folder = Annotated[str, Option("-o", "--output", metavar="DIR", help="A new or empty folder, or an earlier export.")]


@app.command()
def ros(run: _Run, output: _Folder) -> None:
    """Write a colcon package: node, Gazebo worlds, launch files, Nav2 and RViz."""
    from ros_bridge.export import export_ros
    from twin.files.runs import load_run

    export_ros(load_run(run), output)
    say(summaries.written("package", output))
