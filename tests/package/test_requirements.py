"""What pyproject.toml asks for, on each platform."""

import pytest
from packaging.requirements import Requirement

from tests.package.lowest import PROJECT, lowest_pins

REQUIREMENTS = [Requirement(text) for text in PROJECT["dependencies"]]


@pytest.mark.parametrize(
    ("platform", "release", "left_out"),
    [
        ("darwin", "23.6.0", {"mip", "tornado"}),
        ("darwin", "24.0.0", {"tornado"}),
        ("linux", "6.1.0-18-amd64", {"tornado"}),
        ("win32", "2022Server", set()),
    ],
)
def test_each_platform_gets_what_it_needs_and_can_have(platform, release, left_out):
    environment = {"sys_platform": platform, "platform_release": release}
    assert {each.name for each in REQUIREMENTS if each.marker and not each.marker.evaluate(environment)} == left_out


def test_every_dependency_has_a_lowest_version_to_test():
    assert {each.name for each in REQUIREMENTS} <= {pin.partition("==")[0] for pin in lowest_pins()}
