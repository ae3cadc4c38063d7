"""Cells and headings that look plain, but would give a wrong plan."""

import pytest

from layouts import InputError, InputWarning

TABLE = "Order,Op,Machine,Quantity,Cycle time (min),Due date,{}\nA,10,Saw,100,1,2027-03-30,{}\n"
PAINT = """
floor: aisle
machines: {Paint: {changeovers: {red: {white: 25}}}}
jobs: [{operations: [{machine: Paint, time: 1, family: red}, {machine: Paint, time: 1, family: %s}]}]
"""


@pytest.fixture
def table(read):
    return lambda text, **flags: read(text, "orders.csv", floor="aisle", speed="1 m/s", **flags)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Yield %", "90"),
        ("Yield", "90%"),
        ("Yield", "0.9"),
        ("Remaining qty (%)", "50"),
        ("Remaining", "30"),
        ("Material available", "2027-03-25"),
        ("Blocked", "yes"),
        ("On hold", "x"),
        ("Löschkennzeichen", "X"),
        ("Parts per cycle", "4"),
        ("Nutzen", "2"),
        ("Cure", "30"),
    ],
)
def test_a_column_that_would_change_the_plan_stops_until_it_is_ignored(table, heading, cell):
    with pytest.raises(InputError, match="=ignore"):
        table(TABLE.format(heading, cell))
    assert table(TABLE.format(heading, cell), columns={heading: "ignore"}).jobs[0].work[0] == {"Saw": 100}


@pytest.mark.parametrize(
    ("heading", "cell", "work"),
    [
        ("Yield", "40", 60),
        ("Blocked", "no", 100),
        ("Parts per cycle", "1", 100),
        ("Material availability", "Ready", 100),
    ],
)
def test_such_a_column_passes_if_its_cells_are_plain(table, heading, cell, work):
    assert table(TABLE.format(heading, cell)).jobs[0].work[0] == {"Saw": pytest.approx(work)}


def test_an_earliest_beginning_is_a_release(table):
    assert table(TABLE.format("Frühester Beginn", "2027-03-25"), start="2027-03-24 00:00").jobs[0].release == 1440


@pytest.mark.parametrize(("heading", "cell"), [("Qty (1000 pcs)", "5"), ("Menge (Tsd)", "5"), ("Qty,Unit", "5,TH")])
def test_thousands_are_not_taken_for_pieces(table, heading, cell):
    with pytest.raises(InputError, match="thousands"):
        table(f"Order,Machine,Cycle time (s),{heading}\nA,Saw,2,{cell}\n")


@pytest.mark.parametrize("cell", ["Saw, Mill", "saw or mill", "Lathe 1 / Lathe 2"])
def test_a_list_of_machines_is_not_one_more_machine(table, cell):
    text = f'Order,Machine,Time (min)\nA,Saw,5\nB,Mill,5\nC,"{cell}",5\n'
    with pytest.raises(InputError, match=r"line 4: .* several machines"):
        table(text)
    assert table(text, columns={"Machine": "machine"}).jobs[2].work[0] == {cell: 5}


def test_a_family_that_the_changeovers_spell_differently_is_reported(read):
    with pytest.raises(InputError, match="'White', but 'white'"):
        read(PAINT % "White")
    with pytest.warns(InputWarning, match="did you mean 'white'"):
        read(PAINT % "whit")
    assert read(PAINT % "blue").jobs[0].operations[1].family == "blue"
