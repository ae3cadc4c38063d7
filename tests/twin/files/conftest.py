import openpyxl
import pytest

from twin.files import read_shop


@pytest.fixture
def read(tmp_path):
    """Read a shop from text or bytes, by way of a file."""

    def read(text, name="shop.yaml", **overrides):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_shop(tmp_path / name, **overrides)

    return read


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        made = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
                sheet.append(row)
        made.save(tmp_path / "book.xlsx")
        return read_shop(tmp_path / "book.xlsx", floor="aisle")

    return book
