import pytest

from hover_traversal_planner import InputError, Waypoint
from hover_traversal_planner.files.missions import read_mission

HEADER = "north_m,east_m,altitude_m,hold_s\n"
CLEAN = HEADER + "0,0,15,0\n1250.5,-30,20,4\n"
EXPECTED = [Waypoint(0, 0, 15), Waypoint(1250.5, -30, 20, 4)]


def read(tmp_path, content):
    path = tmp_path / "mission.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_mission(path).waypoints


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Tournée des mâts, été\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n,,,,,\n\n# a comment\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").upper(),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1250.5", "1.250,5"),
        CLEAN.replace("1250.5", '"1,250.5"').replace("-", "\u2212"),
        'Name,East (m),North (m),Altitude (m),Hold (s)\n"home,\nsweet",0,0,15\nB,-30,1250.5,20,4',
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a mission"),
        (HEADER, "no waypoints"),
        (HEADER + "0,0,15\n1,nan,3\n", "line 3: east_m is 'nan'; it must be a finite number"),
        (HEADER + "#REF!,0,15\n", "line 2: north_m is '#REF!'"),
        (HEADER + "0,1e999,15\n", "line 2: east_m is inf"),
        (HEADER + "0,0\n", "line 2: altitude_m is empty"),
        (HEADER + "0,0,5,-1\n", "line 2: hold_s is -1"),
        (HEADER + "0,5,10,5,15,5,0\n", "line 2 has 7 cells.*decimal commas"),
        (HEADER + '"1,250",0,5\n', "line 2: .*decimals or thousands"),
        (HEADER + '"1,0,5\n', "line 2: a quotation mark"),
        ("north_m,east_m,altitude_m,east_m\n0,0,0,0\n", "east_m twice"),
        (HEADER + "1,2,3\n" * 10_001, "limit of 10,000"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01\x02abc", "not a text file"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_a_broken_file_is_refused_with_its_name_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"mission.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "header", ["north_m,east_m,altitude_m,fly_through", "Lat,Lon,Alt,Fly through"]
)
def test_a_column_says_which_waypoints_are_flown_through(tmp_path, header):
    words = ["", "1", "0", "Yes", "no", "TRUE", "false", "1.0", "1"]
    content = header + "".join(f"\n1.00{row},1,20,{word}" for row, word in enumerate(words))
    flags = [waypoint.fly_through for waypoint in read(tmp_path, content)]
    assert flags == [False, True] * 4 + [False]
    stopping = read_mission(tmp_path / "mission.csv", stop_at_waypoints=True)
    assert not any(waypoint.fly_through for waypoint in stopping.waypoints)
    assert not stopping.warnings


@pytest.mark.parametrize(
    ("cells", "message"), [("0,maybe", "fly_through is 'maybe'"), ("5,yes", "can have no hold")]
)
def test_a_fly_through_that_makes_no_sense_is_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read(tmp_path, f"{HEADER[:-1]},fly_through\n0,0,9\n50,0,9,{cells}\n90,0,9\n")
