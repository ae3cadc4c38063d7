import pytest

from tests.ros_bridge.export.runs import exported, grid_run, hostile_run


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    return exported(grid_run(), tmp_path_factory.mktemp("export") / "it's a $(package)")


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    return exported(hostile_run(), tmp_path_factory.mktemp("export") / "hostile")
