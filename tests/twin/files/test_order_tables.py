"""The rules by which tables of orders are read."""

from dataclasses import replace
from datetime import date, datetime, time

import pytest

from layouts import InputError, InputWarning
from tests.shops import random_shop
from twin import Closed, Shift
from twin.files import read_shop, save_shop
from twin.files.shops import shop_document

pytestmark = pytest.mark.filterwarnings("ignore::layouts.InputWarning")

RIGHT = {"A": [{"Saw": 50}, {"Mill": 120}], "B": [{"Saw": 20}]}
PLAIN = "Order,Op,Machine,Time,{}\nA,10,Saw,50,{}\nA,20,Mill,120,{}\nB,10,Saw,20,{}\n"
OPEN = "Order,Op,Machine,Run Time,Qty\nA,10,Saw,0.5,100\nA,20,Mill,1.2,100\nB,10,Saw,1,20\n"
ORDERS = "Order,Item,Description,Qty,Due\nA,BRK,Bracket,100,2026-12-22\nB,SHF,Shaft,20,2026-12-21\n"
ROUTINGS = (
    "Item,Op,Machine,Setup (min),Run time (min)\nBRK,10,Saw,5,0.5\nBRK,20,Mill,,1.2\nSHF,10,Saw,,1\nX,10,Saw,,9\n"
)


def work(shop):
    return {job.name: [pytest.approx(dict(times)) for times in job.work] for job in shop.jobs}


@pytest.fixture
def table(read, tmp_path):
    def table(text, routings=None, **flags):
        if routings:
            flags["routings"] = tmp_path / "routings.csv"
            flags["routings"].write_text(routings)
        return read(text, "orders.csv", floor="aisle", **flags)

    return table


FORMS = {
    "SAP in German": "Auftrag;Materialnummer;Vorgang;Arbeitsplatz;Kurztext Vorgang;Vorgangsmenge;Mengeneinheit;"
    "Basismenge;Rüstzeit;Einheit;Maschinenzeit;Einheit;Personalzeit;Einheit;Systemstatus;Eckendtermin\n"
    "A;1;0005;Saw;Holen;100;ST;1;0;MIN;9;MIN;9;MIN;RÜCK FREI;22.12.2026\n"
    "A;1;0010;Saw;Sägen;100;ST;10;10;MIN;5;MIN;7;MIN;FREI;22.12.2026\n"
    "A;1;0020;Mill;Fräsen;100;ST;100;0,5;STD;2;STD;1;STD;FREI;22.12.2026\n"
    "B;2;0010;Saw;Sägen;20;ST;1;0;;0;;1;MIN;EROF;21.12.2026\n",
    "Business Central": "Status,Prod. Order No.,Operation No.,Next Operation No.,Type,No.,Setup Time,Run Time,"
    "Run Time Unit of Meas. Code,Lot Size,Input Quantity,Starting Date-Time,Ending Date-Time,Routing Status,"
    "Scrap Factor %\n"
    "Released,A,10,20,Machine Center,Saw,0,5,MINUTES,10,100,12/21/2026 8:00 AM,12/21/2026 9:00 AM,Planned,0\n"
    "Released,A,20,,Machine Center,Mill,0,0.02,HOURS,0,100,12/21/2026 9:00 AM,12/21/2026 11:00 AM,,0\n"
    "Released,B,10,,Machine Center,Saw,0,1,MINUTES,1,20,12/21/2026 9:00 AM,12/21/2026 9:30 AM,In Progress,0\n"
    "Finished,C,10,,Machine Center,Saw,0,1,MINUTES,1,20,12/20/2026 9:00 AM,12/20/2026 9:30 AM,Finished,0\n",
    "Odoo's orders": "Reference,Product,Quantity To Produce,State,Work Orders/Work Order,Work Orders/Work Center,"
    "Work Orders/Expected Duration,Work Orders/Real Duration,Work Orders/Status\n"
    "A,Bracket,100,Confirmed,Cut,Saw,80,30,In Progress\n,,,,Mill,Mill,120,0,Waiting for another WO\n"
    "C,Pin,5,Cancelled,Cut,Saw,5,0,Ready\n,,,,Mill,Mill,5,0,Ready\nB,Shaft,20,Confirmed,Cut,Saw,20,0,Ready\n",
    "Odoo in German": "Fertigungsauftrag;Arbeitsauftrag;Arbeitsplatz;Menge;Erwartete Dauer;Status\n"
    "A;Sägen;Saw;100;50;Bereit\nA;Fräsen;Mill;100;120;Warten auf einen anderen Arbeitsauftrag\n"
    "B;Sägen;Saw;20;20;Bereit\n",
    "ERPNext": "ID,Status,Item To Manufacture,Qty To Manufacture,ID (Operations),Operation (Operations),"
    "Workstation (Operations),Operation Time (Operations),Completed Qty (Operations),Batch Size (Operations),"
    "Item Code (Required Items)\nA,In Process,Bracket,100,x1,Cut,Saw,100,50,1,Steel\n,,,,x2,Mill,Mill,120,0,1,Paint\n"
    ",,,,,,,,,,Screw\nB,Not Started,Shaft,20,x3,Cut,Saw,20,0,1,Steel\n",
    "job cards": "ID,Work Order,Operation,Workstation,Expected Time Required (In Mins),Total Time in Mins,Date due\n"
    "1,A,Cut,Saw,80,30,22 Dec 2026\n2,A,Mill,Mill,120,0,\n3,B,Cut,Saw,20,0,\n",
    "German by hand": "Auftragsnr.;Teil;AG;Maschine;Losgröße;te [s];tr [s];Liefertermin\n"
    "A;x;1;Saw;100;0,5;3;22.12.2026\nA;x;2;Mill;100;1,2;3;22.12.2026\nB;y;1;Saw;20;1;3;22.12.2026\n",
    "a row for each order": "Order,Qty,Operation,Machine,min/pc\nA,100,,,\n,,Cut,Saw,0.5\n"
    ",,Mill,Mill,1.2\nB,20,Cut,Saw,1\n",
    "per hundred": OPEN.replace("Run Time", "Time (min/100 pcs)").replace("0.5", "50").replace("1.2", "120")[:-5]
    + "100,20\n",
    "a rate": "Job,Machine,Pcs,Pieces per hour\nA,Saw,100,120\nA,Mill,100,50\nB,Saw,20,60\n",
    "a row of units": OPEN.replace("Qty\n", "Qty\n,,,min/pc,pcs\n"),
    "units in cells": "Job,Machine,Time\nA,Saw,50 min\nA,Mill,2 h\nB,Saw,20min\n",
    "a total beside": "Job,Machine,Qty,Time per piece,Total time\nA,Saw,100,0.5,50\nA,Mill,100,1.2,120\nB,Saw,20,,20\n",
    "numbered rows": "ID,Product,Step,Machine,Duration,Qty\n1,A,1,Saw,50,9\n2,A,2,Mill,120,9\n3,B,1,Saw,20,9\n",
    "per cent done": PLAIN.format("% complete", "50%", 0, "").replace("Saw,50", "Saw,100"),
    "numbers of people": PLAIN.format("Kundennummer,Personalnummer,Person", *["77,88,Ann"] * 3),
    "units in front": "Job,Machine,Unit,Time,Unit,Setup\nA,Saw,min,50,h,1\nA,Mill,h,2,min,1\nB,Saw,min,20,s,1\n",
    "ticked off": PLAIN.format("Done", "", "no", "") + "B,5,Mill,9,x\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_work(table, form):
    assert work(table(FORMS[form])) == RIGHT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OPEN, "'Run Time' may be for each piece or for all; give --column \"Run Time=time-per-piece\" or"),
        (
            PLAIN.format("Wait Time", 0, 30, 0),
            "line 3: .*does not plan a time that a job has to wait.*Wait Time=ignore",
        ),
        (PLAIN.format("Scrap %", 5, 0, 0), "does not plan scrap"),
        (PLAIN.format("Efficiency", 100, 80, 100), "line 3: .*a factor on the times"),
        (PLAIN.format("Depends on", "", "", "A"), "links between jobs"),
        (PLAIN.format("Cleaning time", 5, 5, 5), "'Cleaning time' may change the plan, but is not known"),
        (PLAIN.format("Wanted", *["2026-12-21"] * 3), "Wanted=due"),
        (PLAIN.format("Required", 5, 5, 5), "'Required' may change the plan"),
        (PLAIN.format("Setup code", "a", "b", "a"), "Setup code=family"),
        (PLAIN.format("Hours", 1, 1, 1), "two columns may be the Time"),
        (FORMS["a rate"].replace("Saw,20", "Saw,"), "line 4: job B .* its quantity is empty"),
        (PLAIN.format("Quantty", 5, 5, 5), "Quantty=quantity"),
        (PLAIN.format("Status", "Open", "On hold", ""), 'line 3: .*"status:On hold=open"'),
        (PLAIN.format("Due", 100, 200, ""), "line 3: job A has two due dates, 100 and 200"),
        (PLAIN.format("Due", "01/02/2027", "", ""), "--dates dmy"),
        (PLAIN.format("Due date", 46378, "", ""), "a date that lost its format"),
        (PLAIN.format("Priority", "soon", "", ""), "unknown priority 'soon'"),
        (PLAIN.format("Unit", "MIN", "WK", "MIN"), "line 3: Time: unknown unit of time 'WK'"),
        (PLAIN.format("Unit", "MIN", "H", ""), "line 4: Time: its unit is empty"),
        (PLAIN.format("Completed Qty", 5, 0, 0), "needs the order's quantity"),
        (PLAIN.format("Status", *["Done"] * 3), "nothing to plan"),
        (PLAIN.format("Sequence", 0, 0, 0) + "A,15,Saw,5,1\n", "outside its main Sequence 0"),
        (PLAIN.format("Routing", "R1", "R2", "R1"), "two routings"),
        (PLAIN.format("Note", "", "", "").replace("Time", "Time (weeks)"), "the unit in .* is not known"),
        (FORMS["a total beside"].replace("0.5,50", "0.5,70"), "Total time is 70, but the pieces take 50"),
        ("Order,Op,Machine,Time\nA,20,Saw,5\n,10,Mill,5\n", "line 3: Job: the cell is empty"),
        (ORDERS, "--routings FILE"),
    ],
)
def test_what_would_change_the_plan_stops_it(table, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text)


def test_a_mapping_settles_it_and_can_be_used_again(table, tmp_path):
    text = "Ref,Post,Run Time,Qty,Wait,Status\nA,Saw,0.5,100,9,Held\nA,Mill,1.2,100,0,\nB,Saw,1,20,0,\n"
    column = ["Ref=job", "post=machine", "Run Time=time-per-piece", "Wait=ignore", "status:Held=open"]
    assert work(table(text, column=column, save_columns=tmp_path / "roles.yaml")) == RIGHT
    assert "Run Time: time-per-piece" in (tmp_path / "roles.yaml").read_text().splitlines()
    assert work(table(text, columns=tmp_path / "roles.yaml")) == RIGHT
    assert work(table(text, columns=tmp_path / "roles.yaml", column=["Run Time=time"]))["B"] == [{"Saw": 1}]
    with pytest.raises(InputError, match="there is no column 'Run Tim'; did you mean 'Run Time'"):
        table(text, columns={"Run Tim": "time"})
    with pytest.raises(InputError, match="unknown role 'set'; did you mean 'setup'"):
        table(text, columns={"Run Time": "set"})


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_mapping_gives_the_same_shop(table, tmp_path, form):
    assert table(FORMS[form], save_columns=tmp_path / "roles.json") == table(
        FORMS[form], columns=tmp_path / "roles.json"
    )


def test_numbers_of_customers_are_no_due_dates(table):
    assert [job.due for job in table(FORMS["numbers of people"]).jobs] == [None, None]


def test_routings_by_item(table, book):
    for shop in (table(ORDERS, ROUTINGS), book(Orders=ORDERS, Routings=ROUTINGS), book(S1=ROUTINGS, S2=ORDERS)):
        assert work(shop) == RIGHT
        assert [(job.due, job.description) for job in shop.jobs] == [(2880, "BRK, Bracket"), (1440, "SHF, Shaft")]
        assert shop.jobs[0].operations[0].setup == 5


def test_routings_by_order(table):
    orders = "Order,Item,Status,Priority\nA,BRK,Released,high\nB,BRK,Released,\nC,BRK,Closed,\n"
    shop = table(orders, PLAIN.format("Note", "", "", "") + "C,10,Saw,5\n")
    assert (work(shop), [job.weight for job in shop.jobs], shop.reading.orders_done) == (RIGHT, [2, 1], 1)


@pytest.mark.parametrize(
    ("orders", "routings", "cause"),
    [
        (ORDERS.replace("SHF", "SHFT"), ROUTINGS, "line 3: order B has no routing.*did you mean 'SHF'"),
        (ORDERS, ROUTINGS.replace("1.2", "x"), r"routings\.csv, line 3: Time per piece: 'x' is not a number"),
        (ORDERS + "A,BRK,Bracket,100,2026-12-22\n", ROUTINGS, "line 4: order A appears twice"),
        (ORDERS.replace("Description", "Setup"), ROUTINGS, "'Setup' of the orders belongs in the routings"),
    ],
)
def test_faults_of_two_tables_are_named(table, orders, routings, cause):
    with pytest.raises(InputError, match=cause):
        table(orders, routings)


def test_rows_that_share_a_step_are_alternatives_or_steps(table):
    text = "Job,Sequence,Machine,Time\nA,1,Saw,5\nA,2,Mill,6\nA,2,Drill,7\n"
    with pytest.warns(InputWarning, match='alternative machines.*"Sequence=sequence"'):
        assert work(table(text)) == {"A": [{"Saw": 5}, {"Mill": 6, "Drill": 7}]}
    assert work(table(text, columns={"Sequence": "sequence"})) == {"A": [{"Saw": 5}, {"Mill": 6}, {"Drill": 7}]}
    assert work(table(PLAIN.format("Alternative machine", "", "Drill; Saw", "")))["A"][1] == dict.fromkeys(
        ("Mill", "Drill", "Saw"), 120
    )


def test_an_order_of_two_items_is_two_jobs(table):
    assert work(table("Order,Item,Op,Machine,Time\nA,x,10,Saw,5\nA,y,10,Mill,6\n")) == {
        "A x": [{"Saw": 5}],
        "A y": [{"Mill": 6}],
    }


def test_lots_share_a_total_time(table):
    text = "Job,Machine,Qty,Total time\nA,Saw,100,50\n"
    right = {"A/1": [{"Saw": 30}], "A/2": [{"Saw": 20}]}
    assert work(table(text, lot_size=60)) == right
    assert work(table(text.replace("time", "time,Lot size").replace("50", "50,60"))) == right


@pytest.mark.parametrize(
    ("first", "second", "column", "weights"),
    [(1, 5, [], [2, 1]), (1, 5, ["Prio=reversed-priority"], [1, 2]), (0, 1, [], [1, 2]), ("B", "A", [], [1, 2])],
)
def test_priorities_become_weights(table, first, second, column, weights):
    assert [job.weight for job in table(PLAIN.format("Prio", first, "", second), column=column).jobs] == weights


def test_concurrent_capacities_make_a_work_centre(table):
    shop = table(PLAIN.format("Concurrent Capacities", 2, 1, 2))
    assert work(shop)["B"] == [{"Saw-1": 20, "Saw-2": 20}]


def test_a_date_and_its_time_may_have_a_column_each(table):
    text = "Job,Machine,Time (h),Due date,Due time\nA,Saw,1,21.12.2026,14:00:00\nB,Saw,1,20261221,00:00:00\n"
    assert [job.due for job in table(text).jobs] == [14, 24]


def test_a_workbook_with_hours_and_machines(book):
    head = ["Job", "Machine", "Time", "Family", "Due"]
    shop = book(
        Jobs=[head, ["A", "Saw", 5, "red", date(2026, 12, 21)], ["B", "Paint", 5, "white", datetime(2026, 12, 21, 8)]],
        Shop=[["Time unit", "minutes"], ["Start", datetime(2026, 12, 21, 6)], ["Objective", "Late jobs"]],
        Machines="Work center,Machines,Family\nSaw,2,\nPaint,,red",
        Changeovers="Machine,From,To,Time (h)\nPaint,red,white,0.5",
        Shifts=[["Shift", "Days", "From", "To"], ["Early", "Mon-Tue", time(6), "14:00"]],
        Closed=[["Date", "Machine"], [date(2026, 12, 22), "Paint"]],
    )
    assert ([job.due for job in shop.jobs], shop.objective) == ([1080, 120], "late-jobs")
    assert (shop.machines, shop.shifts) == (("Paint", "Saw-1", "Saw-2"), (Shift(["Mon", "Tue"], "06:00", "14:00"),))
    paint = shop.machine_settings["Paint"]
    assert (paint.family, paint.changeovers, paint.closed) == ("red", {"red": {"white": 30}}, (Closed(1080, 1440),))


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Shifts": "Days,From,To,Break\nMon,6:00,14:00,30"}, "'Break' would change the plan"),
        ({"Changeovers": "Machine,From,To,Time\nSaw,a,b,5"}, "no column Family"),
    ],
)
def test_a_sheet_that_would_be_of_no_effect_is_refused(book, sheets, cause):
    with pytest.raises(InputError, match=cause):
        book(Jobs=PLAIN.format("Note", "", "", ""), **sheets)


@pytest.mark.parametrize("seed", range(12))
def test_orders_read_back(tmp_path, seed):
    shop = random_shop(seed, orders=True)
    first = shop.jobs[0]
    steps = [replace(each, number=f"A{at}", description="Cut") for at, each in enumerate(first.operations)]
    shop = replace(shop, jobs=[replace(first, operations=steps, description="Bracket"), *shop.jobs[1:]])
    save_shop(shop, tmp_path / "shop.xlsx")
    assert shop_document(read_shop(tmp_path / "shop.xlsx")) == shop_document(shop)
    with pytest.warns(InputWarning, match="holds only the jobs"):
        save_shop(shop, tmp_path / "jobs.csv")
    flags = {"floor": shop.floor, "load": shop.load, "unload": shop.unload, "timezone": shop.timezone}
    assert read_shop(tmp_path / "jobs.csv", **flags, start=shop.start).jobs == shop.jobs
