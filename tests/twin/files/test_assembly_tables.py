"""Predecessors, parts and capabilities in tables."""

from dataclasses import replace

import pytest

from layouts import InputError, InputWarning
from tests.shops import random_shop
from tests.twin.files.test_products import PLANT
from twin import Job, Operation
from twin.analysis.overview import what_was_read
from twin.files import load_schedule, read_shop, save_shop

pytestmark = pytest.mark.filterwarnings("ignore::layouts.InputWarning")

STEPS = "Order,Op,Operation name,Machine,Time,{}\nA,10,Cut,M1,5,{}\nA,20,Drill,M2,6,{}\nA,30,Paint,M1,7,{}\n"
FORK = {1: (), 2: (), 3: (1, 2)}
BY_ID = "ID,Job,Task name,Resource names,Duration,Predecessors\n1,Z,Cut,M1,1,\n2,A,Cut,M1,5,\n3,A,Drill,M2,6,\n"
SUBORDERS = (
    "Order,Item,Op,Machine,Time,Due,Status,Parent order,Parent operation\n"
    "B,Bike,10,M1,5,90,,,\nB,Bike,20,M2,6,,,,\nF,Frame,10,M1,7,40,,B,20\nW,Wheel,10,M2,8,,,B,\n"
)
ORDERS = "Order,Item,Quantity,Release,Due\n1,BIKE,4,5,90\n2,BIKE,2,0,80\n"
ROUTINGS = "Item,Op,Machine,Time per piece\nBIKE,10,M1,1\nBIKE,20,M2,1\nFRAME,10,M1,2\nWHEEL,10,M2,3\nTUBE,10,M1,4\n"
BOM = "Parent,Component,Quantity per,Operation\nBIKE,FRAME,1,10\nBIKE,WHEEL,2,20\nBIKE,BELL,1,\nFRAME,TUBE,3,\n"
ASKS = "Job,Step,Capability,Time,Setup\nA,1,weld,5,2\nA,2,Glue,6,\n"
STATIONS = 'Station,Capabilities,Count\nS1,"weld, glue",\nS2,weld,2\n'


@pytest.fixture
def table(read, tmp_path):
    def table(text, column=None, lot_size=None, **others):
        for flag, own in others.items():
            (tmp_path / f"{flag}.csv").write_text(own)
        files = {flag: tmp_path / f"{flag}.csv" for flag in others}
        return read(text, "orders.csv", floor="aisle", column=column, lot_size=lot_size, **files)

    return table


def said(shop):
    return "\n".join(shop.reading.assumptions)


@pytest.mark.parametrize(
    "text",
    [
        *(
            STEPS.format("Predecessors", "", "-", cell)
            for cell in ('"10, 20"', '"10,20"', "10;20", "010 020", "cut and Drill", "10FS;20FS+0 days", "10..20")
        ),
        STEPS.format("Vorgänger", 0, 0, "10EA;20").replace(";", "|").replace(",", ";"),
        STEPS.format("After", "", "", "X").replace(",", ";").replace("X", "10,2"),
        STEPS.format("Predecessor 1,Predecessor 2", ",", ",", "10,20"),
        STEPS.format("Successors", 30, 30, ""),
        STEPS.format("Next Operation No.", 30, 30, ""),
        STEPS.format("Previous Operation No.", "", "", "10|20"),
        BY_ID + "4,A,Paint,M1,7,2;3\n",
    ],
)
def test_every_form_gives_the_same_graph(table, text):
    shop = table(text)
    assert shop.jobs[-1].before == FORK
    assert [each.name for each in shop.jobs[-1].operations] == ["Cut", "Drill", "Paint"]
    assert "the order is free" in said(shop)


def test_a_list_that_a_spreadsheet_has_made_a_number_is_read_only_if_it_is_certain(book):
    def rows(*steps):
        return [["Job", "Step", "Machine", "Time", "Predecessors"], *(["A", step, "M", 1] for step in steps)]

    with pytest.warns(InputWarning, match=r"10\.2 is read as the steps 10 and 20"):
        assert book(Jobs=[*rows(10, 20), ["A", 30, "M", 1, 10.2]]).jobs[0].before == FORK
    with pytest.raises(InputError, match=r"row 5: .*10\.2 looks like two steps"):
        book(Jobs=[*rows(2, 10, 20), ["A", 30, "M", 1, 10.2]])


def test_a_column_without_any_link_frees_the_order_only_if_the_user_says_so(table):
    text = STEPS.format("Blocked by", "", "", "")
    assert not table(text).has_free_order
    assert "Blocked by=predecessors" in said(table(text))
    assert table(text, column=["Blocked by=predecessors"]).has_free_order
    assert table(STEPS.format("Free order", "yes", "", "")).has_free_order


def test_a_step_that_is_done_or_cancelled_passes_on_its_predecessors(table):
    assert table(STEPS.format("After,Status", ",", "10,Cancelled", "20,")).jobs[0].before == {1: (), 2: (1,)}
    assert table(STEPS.format("After,Status", ",Done", "10,", "10,")).jobs[0].before == {1: (), 2: ()}


def test_with_free_order_the_latest_date_of_an_operation_is_the_due_date(table):
    text = STEPS.format("After,Latest finish", ",2026-12-21", "10,2026-12-23", "10,2026-12-22")
    shop = table(text)
    assert str(shop.clock.moment_at(shop.jobs[0].due)).startswith("2026-12-24 00:00")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STEPS.format("After", "", "", "10FS+2d"), "line 4: After of A, step 30: '10FS.2d' is a link with a lag"),
        (STEPS.format("After", "", "", "10SS"), "line 4: .*of the type SS"),
        (STEPS.format("After", "", "", "Dril"), "line 4: .*no step 'Dril'; did you mean"),
        (STEPS.format("After", 30, "", 10), "line 2: the steps of A form a cycle: 10 comes after 30, which"),
        (STEPS.format("After", "", "", "Cut,Drill"), "line 4: the list under 'After' seems to run on"),
        (STEPS.format("After", "", "", "X").replace(",", ";").replace("X", "10;20"), "line 4: .*seems to run on"),
        (STEPS.format("After,Lag", ",", ",", "10,3"), "line 4: .*does not plan lags"),
        (STEPS.format("After", "", "", 10) + "A,30,Paint,M2,7,20\n", "line 5: .*alternative machines differ"),
        (BY_ID + "4,A,Paint,M1,7,1\n", "line 5: .*'1' is a step of another job"),
        ("ID,Job,Step,Machine,Time,After\n2,A,1,M,1,\n1,A,2,M,1,\n3,A,3,M,1,1\n", "may be those of 'Step' or 'ID'"),
        (SUBORDERS.replace(",B,20", ",X,20"), "line 4: X needs F, but there is no order 'X'"),
        (SUBORDERS.replace(",B,20", ",B,25"), "line 4: B needs F: there is no step '25'"),
        (SUBORDERS.replace("90,,,", "90,,F,"), "the parts form a cycle: B goes into F, which goes into B"),
        (STEPS.format("Needs", "P", "P", "") + "P,10,Cut,M1,1,\n", "line 3: P is needed twice"),
        ("Order,Machine,Time,After\nA,M,1,\nB,,,A\n,M,1,\n", "line 3: After is filled in a row that is no step"),
        (ASKS, "no station has any; give a table"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(table, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text)


def test_a_sub_order_goes_into_its_parent_without_its_due_date(table):
    shop = table(SUBORDERS)
    assert (shop.joins, shop.due_dates) == ({"F": ("B", 2), "W": ("B", 1)}, {"B": 90})
    assert "the due date of a sub-order is left out" in said(shop)


def test_parts_and_joins_that_are_done_are_left_out(table):
    assert table(SUBORDERS.replace("40,,", "40,Done,")).joins == {"W": ("B", 1)}
    assert table(SUBORDERS.replace("90,,", "90,Done,")).joins == {"F": ("B", 1), "W": ("B", 1)}
    shop = table(SUBORDERS.replace("6,,,", "6,,Done,"))
    assert (shop.joins, shop.due_dates) == ({"W": ("B", 1)}, {"B": 90, "F": 40})
    assert "planned as an order of its own" in said(shop)


@pytest.mark.parametrize(
    "bom",
    [
        "Parent order,Order,Operation\nB,F,20\nB,W,\n,B,\n",
        "Parent item,Component,Operation\nBike,Frame,20\nBike,Wheel,\nBike,Bell,\n",
        "Order,Material,Operation\nB,Frame,20\nB,Wheel,\n",
    ],
)
def test_a_bill_of_materials_links_listed_orders(table, bom):
    plain = "".join(",".join(line.split(",")[:5]) + "\n" for line in SUBORDERS.splitlines())
    assert table(plain, bom=bom).joins == {"F": ("B", 2), "W": ("B", 1)}


@pytest.mark.parametrize(
    "bom",
    [
        BOM,
        BOM.replace("BIKE,WHEEL,2,20", "BIKE,KIT,1,20\nKIT,wheel,2,"),
        "Material;Basismenge;Komponente;Menge;Vorgang\nBIKE;10;FRAME;10;0010\nBIKE;10;WHEEL;20,0;0020\n"
        "BIKE;10;BELL;10;\nFRAME;1;TUBE;3;\n",
        "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Consumed in Operation\n"
        "BIKE,2,FRAME,2,\n,,WHEEL,4,20\n,,BELL,2,\nFRAME,1,TUBE,3,\n",
    ],
)
def test_each_order_gets_the_parts_of_its_item(table, bom):
    shop = table(ORDERS, routings=ROUTINGS, bom=bom)
    made = [(job.name, job.quantity, job.release, *job.work[0].values()) for job in shop.jobs]
    assert made[:4] == [("1", 4, 5, 4), ("1/FRAME", 4, 5, 8), ("1/FRAME/TUBE", 12, 5, 48), ("1/WHEEL", 8, 5, 24)]
    assert (len(made), shop.joins["2/WHEEL"], shop.joins["2/FRAME"]) == (8, ("2", 2), ("2", 1))
    assert "left out (1 component: BELL)" in said(shop)


def test_a_workbook_and_a_document_find_their_bill_of_materials(table, book, read):
    jobs = table(ORDERS, routings=ROUTINGS, bom=BOM).jobs
    assert book(S1=BOM, S2=ORDERS, S3=ROUTINGS).jobs == jobs
    assert read("floor: aisle\njobs: {file: orders.csv, routings: routings.csv, bom: bom.csv}").jobs == jobs


def test_a_listed_sub_order_is_not_made_a_second_time(table):
    orders = "Order,Item,Quantity,Parent order\n1,BIKE,4,\n7,WHEEL,8,1\n"
    assert table(orders, routings=ROUTINGS, bom=BOM).jobs[0].operations[1].needs == ("7",)
    with pytest.warns(InputWarning, match="WHEEL is made for each order that needs it, and order 7 besides"):
        table(orders.replace("8,1", "8,"), routings=ROUTINGS, bom=BOM)


def test_an_order_without_a_sub_order_takes_its_component_from_stock(table):
    shop = table(SUBORDERS + "C,Bike,10,M1,5,,,,\nD,Trike,10,M1,5,,,,\n", bom="Parent,Component\nBike,Frame\n")
    assert shop.joins == {"F": ("B", 2), "W": ("B", 1)}
    assert "where no sub-order makes Frame" in said(shop)
    assert "no parts are made for D," in said(shop)


def test_parts_are_made_only_for_the_pieces_that_are_left(table):
    shop = table("Order,Item,Quantity,Completed Qty\n1,BIKE,4,1\n2,BIKE,2,2\n", routings=ROUTINGS, bom=BOM)
    assert (len(shop.jobs), shop.jobs[-1].work) == (4, ({"M2": 18},))


def test_the_lots_of_a_part_share_its_total_time(table):
    text = "Order,Machine,Total time,Quantity,Lot size,Parent order\nB,M1,8,4,2,\nF,M2,20,4,,B\n"
    assert [job.work[0] for job in table(text).jobs] == [{"M1": 4}] * 2 + [{"M2": 10}] * 2


@pytest.mark.parametrize(
    ("routings", "bom", "cause"),
    [
        (ROUTINGS, BOM + "TUBE,BIKE,1,\n", r"bom\.csv, line 6: the parts form a cycle: TUBE needs BIKE"),
        (ROUTINGS, BOM.replace("2,20", "2,30"), "line 3: 1 needs 1/WHEEL: there is no step '30'"),
        (ROUTINGS, BOM.replace("Operation", "Scrap %"), "line 2: .*does not plan scrap"),
        (ROUTINGS, BOM.replace("Operation", "Version"), "line 3: the lines of BIKE differ under 'Version'"),
        (ROUTINGS, BOM.replace("Quantity per", "Net qty"), "'Net qty' may change the plan"),
        (ROUTINGS, BOM.replace("2,20", ",20"), "line 3: the quantity is empty"),
        (ROUTINGS, "Level,Description\n1,Bike\n", "a bill of materials needs Parent, Component"),
        (ROUTINGS.replace("Time per piece", "Time"), BOM, "may be for each piece or for all"),
    ],
)
def test_a_bill_of_materials_that_would_be_misread_is_refused(table, routings, bom, cause):
    with pytest.raises(InputError, match=cause):
        table("Order,Item\n1,BIKE\n", routings=routings, bom=bom)


def test_a_capability_stands_for_the_stations_that_list_it(table, book):
    weld, glue = Operation({"S1": 5, "S2-1": 5, "S2-2": 5}, setup=2), Operation({"S1": 6})
    assert table(ASKS, stations=STATIONS).jobs[0].operations == (weld, glue)
    shop = book(Jobs=ASKS, Stations="Station,Capability,Count\nS1,weld,\nS1,glue,\nS2,weld,2")
    assert shop.jobs[0].operations == (weld, glue)
    with pytest.raises(InputError, match=r"line 3: .*no machine has the capability 'Glue'"):
        table(ASKS, stations="Station,Capabilities\nS1,weld\n")


def test_a_workbook_keeps_graphs_joins_and_capabilities(read, tmp_path):
    shop = read(PLANT, lot_size=2)
    save_shop(shop, tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx") == shop
    for seed in range(16):
        shop = random_shop(seed, assembly=True, orders=["lots", "objectives"] if seed % 2 else False)
        save_shop(shop, tmp_path / "jobs.csv")
        assert (
            read_shop(tmp_path / "jobs.csv", floor=shop.floor, unload=shop.unload, start=shop.start).jobs == shop.jobs
        )


def test_names_that_a_cell_cannot_list_are_refused(tmp_path):
    steps = [Operation({"M1": 1}, name=name) for name in ("a;b", "c")] + [Operation({"M1": 1}, after=["a;b", "c"])]
    with pytest.raises(InputError, match="cannot list the predecessors of job J, step 3"):
        save_shop(replace(random_shop(0), jobs=[Job("J", steps)]), tmp_path / "shop.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_schedule_may_number_free_steps_that_are_not_listed_by_number(tmp_path):
    steps = [Operation({"M1": 1}, number=number) for number in ("30", "10", "20")]
    (tmp_path / "plan.csv").write_text("Job,Op,Machine,Start,End\nJ,10,M1,0,1\nJ,30,M1,1,2\nJ,20,M1,2,3\n")
    plan = load_schedule(tmp_path / "plan.csv", shop=replace(random_shop(0), jobs=[Job("J", steps, order="free")]))
    assert {row.start: row.step for row in plan.operations} == {0: 2, 1: 1, 2: 3}


def test_the_overview_counts_parts_joins_and_free_order(read):
    facts = dict(what_was_read(read(PLANT, lot_size=2)))
    assert facts["read"].startswith("3 orders in 5 lots, 16 operations")
    assert facts["assembly"] == "7 parts in 11 lots for 7 joins, 1 order with steps in free order"


def test_a_routing_without_links_among_others_is_named(table):
    text = STEPS.format("After", "", "", "10") + "B,10,Turn,M1,1,\nB,20,Grind,M2,1,\nC,10,Turn,M1,1,\n"
    with pytest.warns(InputWarning, match="the steps of B may come in any order: After is empty"):
        table(text)


def test_a_parent_that_nothing_makes_is_named(table):
    with pytest.warns(InputWarning, match="the parent 'FRAM' in the bill of materials; did you mean 'FRAME'"):
        shop = table(ORDERS, routings=ROUTINGS, bom=BOM.replace("FRAME,TUBE", "FRAM,TUBE"))
    assert "the components of FRAM are left out" in said(shop)
    assert "the components of" not in said(table(ORDERS, routings=ROUTINGS, bom=BOM))


def test_a_schedule_may_name_its_steps(tmp_path):
    steps = [Operation({"M1": 1}, name=name, number=number) for name, number in [("a", "2"), ("cut", "3"), ("c", "1")]]
    shop, path = replace(random_shop(0), jobs=[Job("J", steps, order="free")]), tmp_path / "plan.csv"
    path.write_text("Job,Operation,Machine,Start,End\nJ,cut,M1,0,1\nJ,c,M1,1,2\nJ,a,M1,2,3\n")
    assert {row.start: row.step for row in load_schedule(path, shop=shop).operations} == {0: 2, 1: 3, 2: 1}
    path.write_text(path.read_text().replace("cut", "cutt"))
    with pytest.raises(InputError, match=r"line 2: .*operation 'cutt'; did you mean 'cut'"):
        load_schedule(path, shop=shop)


def test_a_step_with_an_exponent_is_found_by_its_number(table):
    routings = ROUTINGS.replace(",10,", ",1.00E+01,").replace(",20,", ",2e1,")
    assert table(ORDERS, routings=routings, bom=BOM).joins == table(ORDERS, routings=ROUTINGS, bom=BOM).joins
