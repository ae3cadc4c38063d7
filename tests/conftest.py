import os
from pathlib import Path

import pytest

from lineless.cli import main


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of public benchmark files, which are not part of the project."""
    folder = os.environ.get("LINELESS_DATA")
    if not folder:
        pytest.skip("LINELESS_DATA is unset, so the public benchmark files are not at hand")
    if not Path(folder).is_dir():
        pytest.fail(f"LINELESS_DATA is {folder}, which is not a folder")
    return Path(folder).resolve()


@pytest.fixture
def run(capsys):
    """Runs a command in this process, checks its exit status, and gives what it printed."""

    def run(command, status=0):
        with pytest.raises(SystemExit) as stop:
            main(command.split())
        printed = capsys.readouterr()
        assert stop.value.code == status, printed
        return printed

    return run
