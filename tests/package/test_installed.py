"""Lineless as a user gets it: installed outside the checkout, from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ["lineless", "scenarios", "optimizers", "ros_bridge", "twin", "layouts", "lineless_base"]


def run(*command, folder):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for path in [sys.executable, shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]:
        if path and f" {version}." in subprocess.run([path, "--version"], capture_output=True, text=True).stdout:
            return path
    pytest.fail(f"Python {version} is neither on the PATH nor in pyenv")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, folder=folder)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_it_works_outside_the_checkout(version, wheel, tmp_path):
    run(find_python(version), "-m", "venv", tmp_path / "venv", folder=tmp_path)
    python, lineless = tmp_path / "venv/bin/python", tmp_path / "venv/bin/lineless"
    pip = [python, "-m", "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt"]
    for number, source in enumerate([[wheel], ["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"]]):
        folder = tmp_path / f"work{number}"
        folder.mkdir()
        run(*pip, *source, folder=folder)
        assert run(lineless, "--version", folder=folder).strip() == f"lineless {wheel.name.split('-')[1]}"
        assert "valid: makespan 187" in run(lineless, "demo", folder=folder)
        run(lineless, "export", "ros", "lineless-demo/run.json", "-o", "cell", folder=folder)
        assert (folder / "cell/package.xml").is_file()
        assert (folder / "cell/lineless_ros/node.py").is_file()
        run(lineless, "report", "lineless-demo/run.json", "-o", "run.html", folder=folder)
        assert "<canvas" in (folder / "run.html").read_text(encoding="utf-8")
        script = f"for name in {PACKAGES}: print(__import__(name).__path__[0])"
        for place in map(Path, run(python, "-c", script, folder=folder).splitlines()):
            assert place.is_relative_to(tmp_path.resolve())
            assert (place / "py.typed").is_file()
    shutil.rmtree(tmp_path / "venv")
