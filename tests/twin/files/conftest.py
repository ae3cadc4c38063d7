import pytest

from twin.files import read_shop


@pytest.fixture
def read(tmp_path):
    """Read a shop from text, by way of a file."""

    def read(text, name="shop.yaml", **overrides):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_shop(tmp_path / name, **overrides)

    return read
