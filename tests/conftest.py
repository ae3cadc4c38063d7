import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of public benchmark files, which are not part of the project."""
    folder = os.environ.get("LINELESS_DATA")
    if not folder:
        pytest.skip("LINELESS_DATA is unset, so the public benchmark files are not at hand")
    if not Path(folder).is_dir():
        pytest.fail(f"LINELESS_DATA is {folder}, which is not a folder")
    return Path(folder).resolve()
