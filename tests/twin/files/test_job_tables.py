import unicodedata

import pytest

from layouts import InputError, InputWarning, MatrixFloor
from twin import Job, Operation

FLOOR = MatrixFloor(["LOAD", "Fräse", "NO", "1e3", "UNLOAD"], [[abs(a - b) for b in range(5)] for a in range(5)])
CLEAN = 'Job,Step,Machine,Time\n007,1,Fräse,90\n007,2,NO,2.5\n007,2,1e3,1250\n"Nut, big",1,NO,4\n'
JOBS = (
    Job("007", [Operation({"Fräse": 90}), Operation({"NO": 2.5, "1e3": 1250})]),
    Job("Nut, big", [Operation({"NO": 4})]),
)
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
GERMAN = "Auftrag;Schritt;Maschine;Dauer\n007;1;Fräse;90\n007;2;NO;2,5\n007;2;1e3;1.250\nNut, big;1;NO;4\n"


def headed(header):
    return CLEAN.replace(HEADER, header + "\n")


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")},
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "german": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "more titles than rows": "Plant 2\n" * 15 + GERMAN,
    "a comma after each row": HEADER + "".join(ROWS).replace("\n", ",\n"),
    "declared": "sep=;\n" + GERMAN,
    "quoted numbers": CLEAN.replace("2.5", '"2,5"').replace("007", '="007"'),
    "titles": "Jobs, week 12\nExported;2024\n,,,\n\n" + CLEAN + ",,,\nTotal,,,1346.5\n",
    "units": CLEAN.replace("\n", "\n,,,(s)\n", 1),
    "markdown": "".join(
        f"|{line}|\n" for line in GERMAN.replace("\n", "\n---;---\n", 1).replace(";", " | ").splitlines()
    ),
    "repeated header": HEADER + ROWS[0] + HEADER + "".join(ROWS[1:]),
    "spaces": CLEAN.replace(",1", " , 1").replace(",NO", ",\xa0NO "),
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "any order": HEADER + "".join(reversed(ROWS)),
    "steps by ten": CLEAN.replace(",1,", ",010,").replace(",2,", ",Op 20,"),
    "steps from 0": CLEAN.replace(",1,", ",0,").replace(",2,", ",1.0,"),
    "duration": headed("Job,Step,Machine,Time (s)").replace("90", "0:01:30").replace("2.5", "00:02.5"),
    "units in cells": headed("Job,Step,Machine,Time (s)").replace("90", "1.5 min"),
    "capitals": headed("JOB , step,MACHINE,time"),
    "synonyms": headed("Order No.,Operation,Work Center,Processing time [s]"),
    "order is the step": headed("Part,Order,Resource,duration_s"),
    "numbered": headed("Job #,Op #,Machine ID,Run Time,Notes"),
    "columns reversed": 'Time,Machine,Step,Job\n90,Fräse,1,007\n2.5,NO,2,007\n1250,1e3,2,007\n4,NO,1,"Nut, big"\n',
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_jobs(read, form):
    assert read(FORMS[form], "jobs.csv", floor=FLOOR).jobs == JOBS


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), "line 2 is not UTF-8, so the file is read as Windows-1252; if 'Fräse' is wrong"),
        (CLEAN.replace("Fräse", "FRÄ SE"), "machine 'FRÄ SE' is read as 'Fräse'"),
        (CLEAN.replace("007,1", "0 07,1"), "line 2: job '0 07' is read as '007'"),
        (CLEAN.replace(",2,", ",3,"), "job '007' has no step 2"),
        (headed("Job,Step,Machine,Time,Relase"), "'Relase' is not read; did you mean 'Release'"),
        (headed("Job,Step,Machine,Time,Note").replace("90", "90,5,").replace(",4", ",4,"), "line 2: .*if it is 90,5"),
        (headed("Job,Step,Machine,Time,Note").replace("90", "90,5,rush"), "line 2: .*if it is 90,5"),
        ("# Задания\n".encode("cp1251") + CLEAN.encode("cp1252"), "line 1 is not UTF-8"),
        (CLEAN + "Checked in May\n", "line 6: 'Checked in May' stands alone"),
    ],
)
def test_what_is_settled_for_the_user_is_said(read, content, warning):
    with pytest.warns(InputWarning, match=warning):
        assert read(content, "jobs.csv", floor=FLOOR).jobs == JOBS


@pytest.mark.parametrize(("name", "encoding"), [("Фреза", "cp1251"), ("铣床", "gbk"), ("冷栽表", "shift_jis")])
def test_another_script_needs_its_encoding(read, name, encoding):
    content = f"Job,Step,Machine,Time\nA,1,{name},5\n".encode(encoding)
    with pytest.raises(InputError, match=f"line 2 is not UTF-8.*'{name[:2]}.?.?' in {encoding}.*--encoding"):
        read(content, "jobs.csv", floor="grid")
    assert read(content, "jobs.csv", floor="grid", encoding=encoding).machines == (name,)


@pytest.mark.parametrize(("decimal", "time"), [(",", 1250), ("point", 1.25)])
def test_the_decimal_mark_settles_only_what_is_open(read, decimal, time):
    shop = read(GERMAN.replace("2,5", "2"), "jobs.txt", floor=FLOOR, decimal=decimal)
    assert shop.jobs[0].operations[1].options["1e3"] == time
    assert read(GERMAN, "jobs.txt", floor=FLOOR, decimal=decimal).jobs == JOBS


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize(
    "content",
    [
        "Job,Operation,Op No.,Machine,Time\nA,Cut,10,NO,5\n",
        "Job,Step,Machine,Start,End,Duration\nA,1,NO,2,7,5\n",
    ],
)
def test_other_columns_do_not_hide_the_jobs(read, content):
    assert read(content, "jobs.csv", floor=FLOOR).jobs == (Job("A", [Operation({"NO": 5})]),)


def test_a_release_may_stand_in_any_row(read):
    content = headed("Job,Step,Machine,Time,Ready time").replace("1250", "1250,0:00:30")
    assert [job.release for job in read(content, "jobs.csv", floor=FLOOR).jobs] == [30, 0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("1e3", "1e33"), "line 4: job 007, step 2: unknown machine '1e33'; did you mean '1e3'"),
        (CLEAN + ROWS[0], "line 6: job 007, step 1 on Fräse appears twice, first in line 2"),
        (CLEAN.replace("1e3", "no"), "line 4: job 007, step 2: machine 'NO' appears twice"),
        (CLEAN.replace("007,1", "007.,1"), "job '007' has no step 1, but '007.' has"),
        (CLEAN.replace("007,2,NO", ",2,NO"), "line 3: Job: the cell is empty"),
        (CLEAN.replace("2.5", "2,5"), "line 3: there are 5 cells for 4 headings"),
        (CLEAN.replace("90", "1:30"), "line 2: Time: '1:30' may be minutes and seconds or hours and minutes"),
        (CLEAN.replace("90", "2024-01-02"), "line 2: Time: '2024-01-02' is a date"),
        (CLEAN.replace("90", "-1"), "line 2: job 007, step 1: the time on Fräse must not be negative"),
        (CLEAN.replace("90", "5 min"), "line 2: Time: '5 min' is not a number; a unit belongs in the heading"),
        (CLEAN.replace("90", "NaN"), "line 2: Time must be a finite number"),
        (CLEAN.replace(",1,F", ",1.5,F"), "line 2: Step must be a whole number"),
        (CLEAN.replace('big"', "big"), "line 5: a quotation mark is opened and never closed"),
        (GERMAN.replace("2,5", "2"), "line 4: Time: '1.250' may mean 1250 or a fraction.*--decimal"),
        (headed("Job,Step,Machnie,Time"), "the column Machine is missing; it has 'Machnie', did you mean"),
        (headed("Job,Step,Machine,Time,Duration"), "two columns may be the Time: 'Time' and 'Duration'"),
        (headed("Job,Step,Machine,Time (km)"), "'km' is not a unit of time"),
        (headed("Job,Step,Machine,Time,Release").replace("90", "90,1").replace("2.5", "2.5,2"), "two releases"),
        (HEADER, "the shop has no jobs"),
        ("Job,Step,Machine,Start,End\nA,1,NO,0,1\n", "this is a schedule, but a shop is needed"),
        (",A,B\nA,0,1\nB,1,0\n", "this is a floor, but a shop is needed here; give it as --floor"),
    ],
)
def test_faults_are_named(read, content, cause):
    with pytest.raises(InputError, match=rf"jobs\.csv: .*{cause}"):
        read(content, "jobs.csv", floor=FLOOR)


def test_jobs_need_a_floor(read):
    with pytest.raises(InputError, match="give --floor"):
        read(CLEAN, "jobs.csv")


@pytest.mark.parametrize(
    ("ends", "flags", "found"),
    [
        (["Load", "unload"], {}, ("Load", "unload")),
        (["Loading station", "Exit"], {}, ("Loading station", "Exit")),
        (["L/U", "Store"], {}, ("L/U", "L/U")),
        (["Gate A", "LOAD"], {"load": "gate a", "unload": "Gate A"}, ("Gate A", "Gate A")),
        (["LOAD", "Gate B"], {}, "unknown unload station 'UNLOAD'.*--unload NAME"),
        (["Gate A", "UNLOAD"], {"load": "Gate"}, "unknown load station 'Gate'; did you mean 'Gate A'"),
    ],
)
def test_load_and_unload_are_found_by_name_or_given(read, ends, flags, found):
    floor = MatrixFloor([ends[0], *FLOOR.stations[1:4], ends[1]], FLOOR.distances)
    if isinstance(found, str):
        with pytest.raises(InputError, match=found):
            read(CLEAN, "jobs.csv", floor=floor, **flags)
    else:
        shop = read(CLEAN, "jobs.csv", floor=floor, **flags)
        assert (shop.load, shop.unload) == found
