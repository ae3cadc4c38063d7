import unicodedata

import pytest

from layouts import InputError, InputWarning, MatrixFloor, generate_floor, load_floor, save_floor

CLEAN = "from,LOAD,Fräse,007\nLOAD,0,1.5,1250\nFräse,2,0,3\n007,4,5,0\n"
FLOOR = MatrixFloor(["LOAD", "Fräse", "007"], [[0, 1.5, 1250], [2, 0, 3], [4, 5, 0]])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("ä", unicodedata.normalize("NFD", "ä"), 1),
    "decimal comma": GERMAN,
    "grouped": GERMAN.replace("1250", "1.250"),
    "quoted comma": CLEAN.replace("1.5", '"1,5"'),
    "declared": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "stray spaces": CLEAN.replace(",", " , "),
    "titles": "Distances, in metres\nExported,2024\n,,,\n\n" + CLEAN + "\nMeasured in May\n",
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "empty corner": CLEAN.replace("from", ""),
    "no corner": CLEAN.replace("from,", ""),
    "no row names": "LOAD,Fräse,007\n0,1.5,1250\n2,0,3\n4,5,0\n",
    "rows reordered": "from,LOAD,Fräse,007\n007,4,5,0\nload,0,1.5,1250\nFräse,2,0,3\n",
    "names last": "LOAD,Fräse,007,from\n0,1.5,1250,LOAD\n2,0,3,Fräse\n4,5,0,007\n",
    "remarks": "from,LOAD,Fräse,007,Note\nLOAD,0,1.5,1250,checked\nFräse,2,0,3\n007,4,5,0,new\n",
    "units and totals": CLEAN.replace("\n", "\n,(m),(m),(m)\n", 1) + "Total,6,6.5,1253\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "full width": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "travel times": CLEAN.replace("1250", "0:20:50"),
    "list": "From,To,Distance\nLOAD,Fräse,1.5\nFräse,LOAD,2\nload,007,1250\n007,LOAD,4\nFräse,007,3\n007,Fräse,5\n",
    "blank diagonal": "from,LOAD,Fräse,007\nLOAD,-,1.5,1250\nFräse,2,,3\n007,4,5,\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "d.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_floor(tmp_path / "d.csv")

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_floor(read, form):
    assert read(FORMS[form]) == FLOOR


def test_a_code_page_is_read_as_windows_1252_with_a_warning(read):
    with pytest.warns(InputWarning, match="line 1 is not UTF-8"):
        assert read(CLEAN.encode("cp1252")) == FLOOR


def test_numbered_stations(read):
    assert read(",1,2\n1,0,7\n2,8,0\n") == MatrixFloor(["1", "2"], [[0, 7], [8, 0]])


@pytest.mark.parametrize(
    "content",
    [
        "Origin;Destination;Distance (m)\nA;B;1\nC;A;2,5\nB;C;3\nA;A;0\n",
        ",A,B,C\nA,0,1,2.5\nB,,0,3\nC,,,0\n",
        ",A,B,C\nA,0\nB,1,0\nC,2.5,3,0\n",
    ],
)
def test_a_distance_that_is_given_once_holds_both_ways(read, content):
    assert read(content) == MatrixFloor("ABC", [[0, 1, 2.5], [1, 0, 3], [2.5, 3, 0]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("2,0,3", "2,0"), "line 3: the distance matrix is ragged: the row of Fräse has 2"),
        (CLEAN.replace("4,5,0", "4,0"), "line 4: the distance matrix is ragged"),
        (CLEAN.replace("2,0,3", "2,0,3,9"), "line 3: the distance matrix is ragged"),
        (CLEAN.replace("2,0,3", ",0,3"), "line 3: the distance from Fräse to LOAD: the cell is empty"),
        (CLEAN.replace("1.5", "-1"), "line 2: the distance from LOAD to Fräse must not be negative"),
        (CLEAN.replace("1.5", "NaN"), "line 2: .* not NaN"),
        (CLEAN.replace("1.5", "1_5"), "'1_5' is not a number"),
        (CLEAN.replace("\nFräse", "\nFrase"), "line 3: unknown station 'Frase'; did you mean 'Fräse'"),
        (CLEAN.replace("007,4,5,0\n", ""), "no row for 007"),
        (CLEAN + "LOAD,0,1,1\n", "line 5: station 'LOAD' has a second row"),
        (GERMAN.replace("1,5", "1,500"), "line 2: .*'1,500' may mean 1500 or a fraction"),
        ("From,To,Distance\nA,B,1\nB,C,1\n", "no distance between A and C"),
        ("From,To,Distance\nLOAD,Saw,1\nLOAD,B,1\nSwa,B,1\n", "is 'Swa' a slip for 'Saw'"),
        ("From,To,Distance\nA,B,1\nA,B,2\n", "line 3: the distance from A to B appears twice, first in line 2"),
        ("From,To,Distnce\nA,B,1\n", "'Distnce', did you mean 'Distance'"),
        ("0,1\n1,0\n", "needs a header of station names"),
        (CLEAN.encode() + b"\xe9", "line 5 is not UTF-8, but other parts"),
        (b"PK\x03\x04\0\0\x08\x08\xff", "the workbook is damaged"),
        (b"\x89PNG\0\0\0\r\xff", "not a text file"),
        ("\n", "the file is empty"),
    ],
)
def test_faults_are_named(read, content, cause):
    with pytest.raises(InputError, match=rf"d\.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".yaml"])
def test_awkward_names_and_numbers_read_back(tmp_path, suffix):
    names = ["=1+1", "a,b", "# 1", "NO", "1e3", "null", 'say "x"', "'=x"]
    floor = MatrixFloor(names, [[abs(i - j) * 1.125 for j in range(8)] for i in range(8)])
    save_floor(floor, path := tmp_path / f"floor{suffix}")
    assert load_floor(path) == floor
    assert suffix != ".csv" or ",=" not in path.read_text()


def test_a_graph_is_saved_whole_or_as_its_distances(tmp_path):
    floor = generate_floor("loop", 2)
    for name in ("floor.yaml", "floor.xlsx"):
        save_floor(floor, tmp_path / name)
        assert load_floor(tmp_path / name) == floor
    with pytest.warns(InputWarning, match="only the distances, not the nodes"):
        save_floor(floor, tmp_path / "floor.csv")
    assert load_floor(tmp_path / "floor.csv").distances[1] == (28, 0, 14, 18)


@pytest.mark.parametrize("corner", ["Distance", "Time", "d", "in", "Distance (ft)", "mm"])
def test_a_matrix_is_taken_as_it_stands(tmp_path, corner):
    (tmp_path / "floor.csv").write_text(f"{corner},Start,End\nStart,0,1\nEnd,2,0\n")
    assert load_floor(tmp_path / "floor.csv").distances == ((0, 1), (2, 0))


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize(
    ("corner", "there"),
    [("From \\ To", 1), ("To \\ From", 2), ("nach\\von", 2), ("To → From ↓", 1), ("From → To ↓", 2)],
)
def test_the_corner_says_which_edge_is_from(tmp_path, corner, there):
    (tmp_path / "floor.csv").write_text(f"{corner},A,B\nA,0,1\nB,2,0\n", encoding="utf-8")
    assert load_floor(tmp_path / "floor.csv").distance("A", "B") == there


@pytest.mark.parametrize(
    ("text", "back", "warning"),
    [
        ("To/From,A,B\nA,0,1\nB,2,0\n", 2, "each row is taken as from"),
        ("To \\ From,A,B\nA,0,1\nB,2,0\n", 1, "each row is taken as to"),
        (",A,B,C\nA,0,1,2\nB,0,0,3\nC,0,0,0\n", 0, "B to A take no time; leave those cells empty"),
    ],
)
def test_a_doubtful_matrix_gets_a_warning(tmp_path, text, back, warning):
    (tmp_path / "floor.csv").write_text(text)
    with pytest.warns(InputWarning, match=warning):
        assert load_floor(tmp_path / "floor.csv").distance("B", "A") == back
