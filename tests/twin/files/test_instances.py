from itertools import pairwise
from warnings import catch_warnings

import pytest

from layouts import InputError, InputWarning
from twin import Fleet
from twin.files import read_shop

JOBS = [[{"M1": 5}, {"M2": 6}, {"M3": 7}], [{"M3": 8}, {"M1": 9}, {"M2": 10}]]
JSPLIB = "2 3\n0 5 1 6 2 7\n2 8 0 9 1 10\n"
TAILLARD = "Nb of jobs, Nb of Machines, Time seed\n2 3 84 39 27 27\nTimes\n5 6 7\n8 9 10\nMachines\n1 2 3\n3 1 2\n"
FJSP = "2 3\n3 1 1 5 1 2 6 1 3 7\n3 1 3 8 1 1 9 1 2 10\n"
DAT = FJSP + "0 1 2 3\n4 0 5 6\n7 8 0 9\n1.5 2 3 0\n"


def routings(shop):
    return [[dict(operation.options) for operation in job.operations] for job in shop.jobs]


@pytest.mark.parametrize(
    "text",
    [
        JSPLIB,
        "# a comment\ninstance tiny\n+++++\n" + JSPLIB.replace("\n", " \r\n\r\n").replace(" ", "\t"),
        "2 3\n1 5 2 6 3 7\n3 8 1 9 2 10\n",
        JSPLIB.replace("7\n", "7 -1 -1\n"),
        TAILLARD,
        "2 3\n5 6 7\n8 9 10\n1 2 3\n3 1 2\n",
        FJSP,
        FJSP.replace("2 3\n", "2 3 1.5\n", 1),
        "2 3\n3 1 0 5 1 1 6 1 2 7\n3 1 2 8 1 0 9 1 1 10\n",
        DAT,
    ],
)
def test_formats_are_told_apart_by_content(read, text):
    assert routings(read(text, "tiny")) == JOBS


def test_without_a_floor_transport_does_not_bind(read):
    shop = read(JSPLIB, "tiny")
    assert (shop.name, shop.fleet, [job.name for job in shop.jobs]) == ("tiny", Fleet(2), ["J1", "J2"])
    assert set(shop.floor.distances) == {(0,) * 5}


def test_with_a_floor_there_is_an_amr_for_every_two_machines(read):
    text = "5 3\n" + "0 1 1 1 2 1\n" * 5
    assert read(text, "tiny", floor="grid").fleet.count == 2
    assert len(read(text, "tiny", floor="grid", amrs=4).floor.parking) == 4


def test_dat_brings_its_own_floor_and_rules(read):
    shop = read(DAT, "tiny.dat")
    assert (shop.load, shop.unload, shop.finish) == ("LOAD", "LOAD", "last-operation")
    assert shop.fleet == Fleet(2, 1, "pooled")
    assert (shop.floor.distance("LOAD", "M3"), shop.floor.distance("M3", "LOAD")) == (3, 1.5)


def test_numbers_that_fit_two_formats_need_an_extension(read):
    text = "1 2\n1 1 0 5\n"
    with pytest.raises(InputError, match="fit both JSPLIB and FJSP"):
        read(text, "tiny")
    assert routings(read(text, "tiny.jsp")) == [[{"M2": 1}, {"M1": 5}]]
    assert routings(read(text, "tiny.fjs")) == [[{"M1": 5}]]


@pytest.mark.parametrize(
    ("text", "name", "doubt"), [("1 3\n1 1 1 5\n", "tiny", "counted from 1"), (FJSP, "tiny.dat", "no travel-time")]
)
def test_doubts_are_voiced(read, text, name, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert routings(read(text, name))[0][0] == {"M1": 5}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (JSPLIB.replace(" 10", ""), "line 3: expected 3 pairs"),
        (JSPLIB.replace("2 3", "5 3", 1), "announces 5 jobs on 3 machines, but 2 lines"),
        (JSPLIB.replace("2 8", "7 8"), "line 3: job J2, step 1: unknown machine 7"),
        (JSPLIB.replace("2 8", "2 -8"), "line 3: job J2, step 1: the time on M3 must not be negative"),
        (JSPLIB.replace("2 8", "2 nan"), "line 3: job J2, step 1: .*NaN"),
        (JSPLIB.replace("2 8", "2 eight"), "line 3: 'eight' is not a number"),
        (FJSP.replace(" 10", ""), "line 3: the line ends in step 3 of 3"),
        (FJSP.replace(" 10", " 10 4"), "line 3: 1 numbers are left over"),
        ("1 2\n0\n", "job J1 is empty"),
        (TAILLARD * 2, "line 9: a second instance"),
        (TAILLARD.replace("3 1 2", "3 1 1"), "line 8: expected each of the 3 machines once"),
        (DAT.replace("7 8 0 9", "7 8 0"), "ragged: row 3"),
        ("1 999999999\n0 1\n", "machines must be at most"),
        ("Dear all", "this is not a shop"),
    ],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "tiny")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("folder", ["jsplib", "brandimarte", "bilge_ulusoy", "deroussi_norre", "homayouni_fontes"])
def test_every_public_instance_gives_its_numbers_back(data, folder):
    files = (data / "instances" / folder).iterdir()
    paths = [path for path in files if path.name != "LICENSE" and path.suffix != ".csv"]
    assert len(paths) >= 10
    for path in paths:
        shop, first = read_shop(path), int(path.suffix == ".dat")
        written = [len(shop.jobs), len(shop.floor.stations) - 2 + first]
        for job in routings(shop):
            written += [len(job)] * (folder != "jsplib")
            for options in job:
                written += [len(options)] * (folder != "jsplib")
                written += [number for name, time in options.items() for number in (int(name[1:]) - 1 + first, time)]
        written += [distance for row in shop.floor.distances for distance in row] * first
        lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
        assert written == [float(word) for line in lines for word in line.split()], path.name


OPEN = "2 3\n5 6 7\n9 10 8\n"
TREE = "# a comment\n5 3 2\n0 2\n1 2\n2 3\n1 0 5\n1 1 6\n2 0 7 1 8\n1 0 9\n1 1 4\n"
TITLE = "number of jobs, number of machines, time seed, machine seed, upper bound, lower bound :\n"
TAILLARD_OPEN = TITLE + "2 3 84 39 27 27\nprocessing times :\n5 6 7\n8 9 10\nmachines :\n1 2 3\n3 1 2\n"


@pytest.mark.parametrize(("text", "name"), [(OPEN, "tiny"), (TAILLARD_OPEN, "tiny"), (TAILLARD, "tiny.osp")])
def test_an_open_shop_has_free_order(read, text, name):
    shop = read(text, name)
    assert [job.before for job in shop.jobs] == [{1: (), 2: (), 3: ()}] * 2
    assert [sorted(job, key=list) for job in routings(shop)] == [sorted(job, key=list) for job in JOBS]


def test_a_matrix_that_fits_another_format_too_is_an_open_shop_only_by_its_extension(read):
    for text, other, suffix in (("2 2\n0 5\n1 6\n", "JSPLIB", "jsp"), ("1 4\n1 1 4 9\n", "FJSP", "fjs")):
        with pytest.warns(InputWarning) as caught:
            assert not read(text, "tiny").has_free_order
        assert any(f"read as {other}; if it is an open shop" in str(each.message) for each in caught)
        assert read(text, "tiny.osp").has_free_order
        with catch_warnings(action="ignore"):
            assert not read(text, f"tiny.{suffix}").has_free_order


def test_a_tree_of_operations_is_a_job_with_parts(read):
    shop = read(TREE, "tiny")
    assert routings(shop) == [[{"M1": 5}, {"M1": 7, "M2": 8}, {"M1": 9}], [{"M2": 6}], [{"M2": 4}]]
    assert shop.joins == {"J1/part1": ("J1", 2)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TAILLARD.partition("Machines\n1")[0], "read as JSPLIB"),
        (TAILLARD_OPEN.partition("machines :")[0], "may be a flow shop"),
        (OPEN.replace(" 8", ""), "read as JSPLIB"),
        (TREE.replace("1 2\n", "0 1\n"), "line 4: operation 0 leads to both 2 and 1"),
        (TREE.replace("2 3\n", "2 0\n"), "cycle: 0 comes after 2, which comes after 0"),
        (TREE.replace("2 3\n", "2 5\n"), "line 5: an operation's number must be at most 4"),
        (TREE.replace("1 1 4", "1 2 4"), "line 10: unknown machine 2"),
        (TREE.replace(" 1 8", ""), "line 8: expected 2 pairs"),
        (TREE.replace("1 1 4\n", ""), "For YFJS it announces 5 operations and 3 arcs"),
    ],
)
def test_a_damaged_file_is_no_open_shop_or_assembly(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "tiny")


@pytest.mark.filterwarnings("error")
def test_the_public_open_shops_and_trees_give_their_numbers_back(data):
    def numbers(pattern):
        paths = sorted((data / "instances").glob(pattern))
        assert len(paths) >= 20
        for path in paths:
            lines = [line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
            yield read_shop(path), [list(map(int, line)) for line in lines]

    for shop, (_, *times) in numbers("open_shop/*.txt"):
        assert routings(shop) == [[{f"M{at}": time} for at, time in enumerate(row, 1)] for row in times]
        assert all(job.order == "free" for job in shop.jobs)
    for shop, ((_, count, _), *lines) in numbers("assembly_birgin/YFJS*"):
        ids = {job.name: [int(each.name[2:]) for each in job.operations] for job in shop.jobs}
        arcs = [list(pair) for own in ids.values() for pair in pairwise(own)]
        arcs += [[ids[part][-1], ids[job][step - 1]] for part, (job, step) in shop.joins.items()]
        assert sorted(arcs) == sorted(lines[:count])
        for operation in (each for job in shop.jobs for each in job.operations):
            pairs = lines[count + int(operation.name[2:])][1:]
            assert operation.options == {f"M{at + 1}": time for at, time in zip(pairs[::2], pairs[1::2], strict=True)}
