"""The colcon package."""

from pathlib import Path

from layouts.writing import FilePath
from ros_bridge.export.folders import atomic_folder
from ros_bridge.export.names import PACKAGE, names_of
from ros_bridge.export.rendering import render
from ros_bridge.export.site import site_of
from ros_bridge.export.worlds import WORLDS, world
from ros_bridge.lineless_ros import parameters
from twin.files.runs import save_run
from twin.run import Run


def export_ros(run: Run, folder: FilePath) -> None:
    """Write a ROS 2 package that replays the run in Gazebo and RViz, with or without Nav2."""
    with atomic_folder(folder, "ros") as root:
        site, names = site_of(run), names_of(run.shop)
        files = {f"worlds/{file}": world(simulator, run, site, names) for simulator, file in WORLDS.items()}
        files |= _node()
        files["config/lineless.yaml"] = render("lineless.yaml", names=names, ros=parameters)
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content.encode())
        save_run(run, root / "run.json")


def _node() -> dict[str, str]:
    source = Path(__file__).parent.with_name(PACKAGE)
    return {
        f"{PACKAGE}/{file.relative_to(source).as_posix()}": file.read_bytes().decode()
        for file in sorted(source.rglob("*.py"))
    }
