import pytest

from tests.ros_bridge.stream.support import Commands


@pytest.fixture
def commands(tmp_path):
    started = Commands(tmp_path)
    yield started
    started.close()
