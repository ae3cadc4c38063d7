import pytest

from twin.files import read_shop


@pytest.fixture
def read(tmp_path):
    """Read a shop from text or bytes, by way of a file."""

    def read(text, name="shop.yaml", **overrides):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_shop(tmp_path / name, **overrides)

    return read
