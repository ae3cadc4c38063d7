"""Units, step numbers and names, which one table settles for another."""

import math

import openpyxl
import pytest

from layouts import InputError, InputWarning
from layouts.files.conventions import shared_conventions
from twin import Disturbances, Failure, validate
from twin.files import load_schedule, read_shop

pytestmark = pytest.mark.filterwarnings("ignore::layouts.InputWarning")

FLOOR = "{},LOAD,Saw,UNLOAD\nLOAD,0,{way},{way}\nSaw,{way},0,{way}\nUNLOAD,{way},{way},0"
LIST = "From,To,{}\nLOAD,Saw,{way}\nSaw,UNLOAD,{way}\nLOAD,UNLOAD,{way}"
JOBS = "Job,Step,Machine,{}\nA,1,Saw,{}"


@pytest.fixture
def shop(tmp_path):
    """A workbook of sheets that are given as CSV, or as rows in which a pair is a value and its format."""

    def shop(time="Time (min)", value="5", speed=None, **sheets):
        book = openpyxl.Workbook()
        for name, rows in ({"Jobs": JOBS.format(time, value), "Floor": FLOOR.format("", way=1)} | sheets).items():
            sheet = book.create_sheet(name)
            for line, row in enumerate([row.split(",") for row in rows.split("\n")] if type(rows) is str else rows, 1):
                for column, cell in enumerate(row, 1):
                    content, style = cell if type(cell) is tuple else (cell, "General")
                    sheet.cell(line, column, content).number_format = style
        book.save(tmp_path / "shop.xlsx")
        return read_shop(tmp_path / "shop.xlsx", speed=speed)

    return shop


@pytest.fixture
def plan(tmp_path):
    def plan(rows, times="Start,End"):
        (tmp_path / "plan.csv").write_text(f"Job,Step,Machine,{times}\n{rows}\n")
        return load_schedule(tmp_path / "plan.csv")

    with shared_conventions():
        yield plan


@pytest.mark.parametrize(
    ("time", "fleet", "key", "value"),
    [
        ("Time (s)", "Speed (m/min),60", "speed", 1),
        ("Time (s)", "Speed in km/h,7.2", "speed", 2),
        ("Time (s)", "Speed,60,m/min", "speed", 1),
        ("Time (s)", "Setting,Value,Unit\nAMRs,2,pcs\nSpeed,60,m/min", "speed", 1),
        ("Time (s)", "Setting,Unit,Value\nMode,,pooled\nSpeed,m/min,60", "speed", 1),
        ("Time (s)", "AMRs,Speed\n,m/min\n2,60", "speed", 1),
        ("Time (s)", "AMR,Speed,Unit\n1,60,m/min\n2,60,m/s", "speed", (1, 60)),
        ("Time (min)", "Speed [ft/s],1", "speed", 18.288),
        ("Time (min)", "Pickup time,0:00:30", "pickup_time", 0.5),
        ("Time (min)", "Pickup time (s),30", "pickup_time", 0.5),
        ("Time (min)", "Drop time (mm:ss),1:30", "drop_time", 1.5),
        ("Time (min)", "Radius (mm),400", "radius", 0.4),
        ("Time (s)", "Turn rate (deg/s),180", "turn_rate", math.pi),
        ("Time", "Speed (m/min),60", "speed", 60),
    ],
)
def test_the_fleet_is_brought_to_the_jobs_unit(shop, time, fleet, key, value):
    assert getattr(shop(time, Fleet=fleet).fleet, key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("floor", "value"),
    [
        (FLOOR.format("", way="0:01:00"), 1),
        (FLOOR.format("Travel time (s)", way=30), 0.5),
        (FLOOR.format("d", way=2), 2),
        (LIST.format("Travel time (h)", way=0.5), 30),
    ],
)
def test_travel_times_are_brought_to_the_jobs_unit(shop, floor, value):
    assert shop(Floor=floor).floor.distance("LOAD", "Saw") == pytest.approx(value)


def test_a_plain_speed_divides_travel_times(shop):
    with pytest.warns(InputWarning, match="travel times, not distances, and they are divided by the speed"):
        found = shop(Floor=FLOOR.format("Travel time", way=6), speed=3)
    assert found.floor.travel_time("LOAD", "Saw", found.fleet.speed) == 2


@pytest.mark.parametrize(
    ("floor", "typed", "metres"),
    [
        (FLOOR.format("mm", way=2500), 2500, 2.5),
        ("Distances in ft\n" + FLOOR.format("", way=10), 10, 3.048),
        (FLOOR.format("", way=200).replace("\n", "\n,cm,cm,cm\n", 1), 200, 2),
        (LIST.format("Distance (km)", way=0.5), 0.5, 500),
    ],
)
def test_distances_become_metres_only_for_a_speed_with_a_unit(shop, floor, typed, metres):
    assert shop(Floor=floor, Fleet="Speed (m/min),2").floor.distance("LOAD", "Saw") == pytest.approx(metres)
    with pytest.warns(InputWarning, match="distances are in .*, so a speed without a unit is taken as"):
        assert shop(Floor=floor, Fleet="Speed,2").floor.distance("LOAD", "Saw") == typed


def test_a_floor_in_its_own_file_too(read, tmp_path):
    (tmp_path / "floor.csv").write_text(LIST.format("Travel time (s)", way=90))
    shop = read(JOBS.format("Time (min),Release (h)", "5,2"), "jobs.csv", floor=tmp_path / "floor.csv")
    assert (shop.floor.distance("Saw", "LOAD"), shop.jobs[0].release) == (1.5, 120)


def test_disturbances_too(shop):
    found = shop(Disturbances="Kind,Of,At,Duration (h)\nfailure,Saw,0:10:00,2").disturbances
    assert found == Disturbances(failures=[Failure("Saw", at=10, duration=120)])


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("hh:mm", "1:30", 5400),
        ("mm:ss", "1:30", 90),
        ("mm:ss", (1.5 / 24, "h:mm"), 90),
        ("mm:ss", (90 / 86_400, "mm:ss"), 90),
        ("h:mm", (1.5 / 24, "h:mm"), 5400),
    ],
)
def test_a_heading_settles_a_short_time(shop, heading, cell, seconds):
    jobs = [["Job", "Step", "Machine", f"Time ({heading})"], ["A", 1, "Saw", cell]]
    assert shop(Jobs=jobs).jobs[0].operations[0].options == {"Saw": seconds}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"Floor": FLOOR.format("", way="0:01:00"), "Fleet": "Speed (m/s),2"}, "a speed with a unit does not apply"),
        ({"Fleet": "AMRs,2\nSpeed,1,2"}, "row 2: Speed has more than one value; for unequal AMRs"),
        ({"time": "Time", "Fleet": "Speed (m/min),60\nDrop time (s),9"}, r"minutes and seconds.*Time \(min\)"),
        ({"Fleet": "Speed (min),60"}, "'min' is not a unit of speed"),
        ({"time": "Time (hh:mm)"}, "'5' is not written as hh:mm"),
    ],
)
def test_what_units_leave_open_is_refused(shop, given, message):
    with pytest.raises(InputError, match=message):
        shop(**given)


def test_an_unknown_unit_is_named(shop):
    with pytest.warns(InputWarning, match="knots"):
        shop("Time", Fleet="Speed (knots),2")


@pytest.mark.parametrize(
    ("times", "row", "expected"),
    [
        ("Start,End", "0:02:00,0:07:00", (2, 7)),
        ("Start (h),End (h)", "6,11", (360, 660)),
        ("Start (s),End", "60,360", (1, 6)),
    ],
)
def test_a_schedule_is_brought_to_its_shops_unit(shop, plan, times, row, expected):
    shop(value="0:05:00")
    [operation] = plan(f"A,1,Saw,{row}", times).operations
    assert (operation.start, operation.end) == expected


@pytest.mark.parametrize(
    ("steps", "first", "last"),
    [("10 20 30", 10, 30), ("10 15 40", 10, 40), ("0 1 2", 0, 2), ("1 2 3", 10, 30), ("10 20 30", 1, 3)],
)
def test_an_omitted_step_is_the_only_fault(shop, plan, steps, first, last):
    own = shop(Jobs="Job,Step,Machine,Time\n" + "\n".join(f"A,{step},Saw,5" for step in steps.split()))
    [violation] = validate(own, plan(f"A,{first},Saw,1,6\nA,{last},Saw,20,25")).violations
    assert "step 2" in violation.message
    assert "missing" in violation.kind


def test_steps_are_held_against_the_shops(shop, plan):
    rows = "A,10,Saw,1,6\nA,25,Saw,6,11\nA,99,Saw,11,16"
    with pytest.warns(InputWarning, match="job A's 10, 25, 99 are taken as 1, 2, 3"):
        plan(rows)
    shop(Jobs="Job,Step,Machine,Time\nA,10,Saw,5\nA,20,Saw,5\nA,30,Saw,5")
    with pytest.raises(InputError, match="line 3: job A has no step 25; the shop gives it 10, 20, 30"):
        plan(rows)


def test_a_name_is_what_its_cell_shows_and_a_time_is_whole(shop):
    names = {
        "A-007": (7, '"A-"000'),
        "B-007": (7, r"\B\-000"),
        "1.10": (1.1, "0.00"),
        "1.1": (1.1, "General"),
        "01-234": (1234, "00-000"),
        "1,234": (1234, "#,##0_);[Red](#,##0)"),
        "No 12": (12, '"No "General'),
        "P-x": ("x", '"P-"@'),
        "3": (2.5, "0"),
    }
    one, two = (1, '"M"00'), (1, '"N"00')
    jobs = [
        ["Job", "Step", "Machine", "Time"],
        *([cell, (1, "0.0"), two, (1.2345, '0.0" min"')] for cell in names.values()),
    ]
    stations = ["LOAD", one, two, "UNLOAD"]
    floor = [[None, *stations], *([a, *((1.25 * (a != b), "0") for b in stations)] for a in stations)]
    found = shop(Jobs=jobs, Floor=floor)
    assert [job.name for job in found.jobs] == list(names)
    assert found.jobs[0].operations[0].options == {"N01": 1.2345}
    assert found.floor.distance("M01", "N01") == 1.25
