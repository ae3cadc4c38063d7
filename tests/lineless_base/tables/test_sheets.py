import csv
import math
import os
import zipfile
from datetime import date, time, timedelta
from random import Random

import openpyxl
import pytest

from lineless_base.cells import UnreadableCell
from lineless_base.errors import InputError, InputWarning
from lineless_base.sources import open_source
from lineless_base.tables.writing import write_table, write_workbook
from tests.tables import read_table

NAMES = ["=1+1", "+x", "-", "@a", "'=x", "# 1", "007", "1e3", 'a,"b"', "a;b\tc|d", "two\nlines", "\x1b[2J", "_x0041_"]
NAMES += ["#N/A", "Fräse 😀", '="x"', "<b>&amp;"]
BOTH = pytest.mark.parametrize("suffix", [".csv", ".xlsx"])


@BOTH
def test_text_stays_text_and_floats_stay_exact(tmp_path, suffix):
    random = Random(1)
    floats = [0.1 + 0.2, -1 / 3, 1e-300, 2.0**70, math.inf, *(random.uniform(0, 1e4) for _ in NAMES[5:])]
    write_table(
        path := tmp_path / f"t{suffix}", ["name", "value", "none"], zip(NAMES, floats, [None] * 99, strict=False)
    )
    header, rows = read_table(path)
    assert header == ["name", "value", "none"]
    assert [(name, float(value), none) for name, value, none in rows] == [
        (*each, "") for each in zip(NAMES, floats, strict=True)
    ]


def test_no_cell_is_a_formula(tmp_path):
    write_table(tmp_path / "t.csv", ["=a"], [[name] for name in NAMES])
    with open(tmp_path / "t.csv", newline="", encoding="utf-8") as file:
        assert not [cell for [cell] in csv.reader(file) if cell.startswith(tuple("=+-@"))]
    write_workbook(tmp_path / "t.xlsx", {"Names": (["=a"], [[name] for name in NAMES]), "Numbers": (["n"], [[1.5]])})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert {cell.data_type for cell in book["Names"]["A"]} == {"s"}
    assert (book["Names"]["A2"].value, book["Numbers"]["A2"].value, book["Names"].freeze_panes) == ("=1+1", 1.5, "A2")


@BOTH
def test_what_a_cell_cannot_hold_is_said(tmp_path, suffix):
    with pytest.warns(InputWarning, match="cannot hold ' a ' as it is, so it is written as 'a'"):
        write_table(tmp_path / f"t{suffix}", ["name", "n"], [[" a ", 1]])
    with pytest.raises(InputError, match="longer than the 32,767 characters"):
        write_table(tmp_path / f"t{suffix}", ["name", "n"], [["b", 2]] * 300 + [["x" * 40_000, 1]])
    assert (read_table(tmp_path / f"t{suffix}")[1], os.listdir(tmp_path)) == ([["a", "1"]], [f"t{suffix}"])


def cells(path):
    return [list(row.cells) for row in open_source(path).tables[0].rows]


def test_typed_cells_are_read_as_they_show(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([time(0, 1, 30), timedelta(hours=26, seconds=0.5), 7, 7, 2.0, True, " a "])
    book.active["D1"].number_format = "000"
    book.active.append([date(2024, 1, 2), "=1+1", "#DIV/0!"])
    book.save(tmp_path / "t.xlsx")
    good, bad = cells(tmp_path / "t.xlsx")
    assert good == ["0:01:30", "26:00:00.5", "7", "007", "2", "TRUE", "a"]
    assert all(isinstance(cell, UnreadableCell) for cell in bad)
    assert all(word in cell for word, cell in zip(("2024-01-02", "no saved value", "#DIV/0!"), bad, strict=True))


def test_a_formula_gives_its_saved_value(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["=1+1"])
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f><v />", b"</f><v>2</v>").replace(b"<v></v>", b"<v>2</v>"))
    assert cells(tmp_path / "b.xlsx") == [["2"]]


def test_a_cell_merged_down_holds_for_each_row_and_a_far_one_costs_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], ["A", 1], [None, 2], [None, 3]):
        book.active.append(row)
    book.active.merge_cells("A1:B1")
    book.active.merge_cells("A2:A3")
    book.active["XFD1048576"] = "far"
    book.save(tmp_path / "t.xlsx")
    assert cells(tmp_path / "t.xlsx") == [["Title"], ["A", "1"], ["A", "2"], ["", "3"], ["", "", "far"]]
