import json
import math
from itertools import pairwise

import pytest

from hover_traversal_planner import InputError
from hover_traversal_planner.files.missions import read_mission
from support.missions import EAST, HOME, NORTH, plan_text, row, wpl_text

# On the ellipsoid at 47 degrees north, a thousandth of a degree is this long.
NORTH_M, EAST_M = 111.171, 76.056
TOUR = [row(84, altitude=30), row(16, NORTH, 30), row(16, EAST, 40, 5), row(85)]
TOUR_STOPS = [
    (0, 0, 0, 0),
    (0, 0, 30, 0),
    (NORTH_M, 0, 30, 0),
    (0, EAST_M, 40, 5),
    (0, EAST_M, 0, 0),
]
WPL, PLAN = wpl_text(TOUR), plan_text(TOUR)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "mission.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mission(path)

    return read


def assert_stops(mission, expected):
    found = [tuple(vars(waypoint).values())[:4] for waypoint in mission.waypoints]
    assert found == [pytest.approx(stop, abs=0.01) for stop in expected]


def warned(mission, words):
    return sum(words in warning for warning in mission.warnings)


@pytest.mark.parametrize(
    "content",
    [
        WPL,
        WPL.encode("utf-16"),
        WPL.lower().replace("\n", "\r\n").encode("utf-8-sig"),
        ("Über den Hof\n\n" + WPL.replace("\n", "\n# a remark\n\n")).encode("cp1252"),
        WPL.replace("\t", "   "),
        WPL.replace(".", ","),
        WPL.replace(".", ",").replace("\t", ";").replace("110\n", "110;;;;\n"),
        WPL.replace("\t", ", "),
        WPL.replace("\t0\t0\t30", "\tnan\tNaN\t30"),
        wpl_text([*TOUR[:1], row(16, NORTH, 530, frame=0), *TOUR[2:]]),
        wpl_text([*TOUR[:2], row(201, (48, 9), 0), row(5001, (48, 9), 0), *TOUR[2:]]),
        WPL.replace("0\t0\t0\t16", "0\t0\t0\t179"),
        PLAN,
        PLAN.encode("utf-16-be"),
        PLAN.replace("Position", "position")
        .replace(" 0,", " null,")
        .replace('"frame": null', '"frame": 0'),
    ],
)
def test_every_way_to_save_a_mission_gives_the_same_route(read, content):
    assert_stops(read(content), TOUR_STOPS)


def test_a_geographic_table_starts_at_its_first_row(read):
    mission = read("Lat;Lon;Alt\n47;8;10\n47,001;8;20\n;;5\n")
    assert_stops(mission, [(0, 0, 10, 0), (NORTH_M, 0, 20, 0), (NORTH_M, 0, 5, 0)])
    assert mission.origin.moved(mission.waypoints[1].position_ne_m).latitude_deg == pytest.approx(
        47.001, abs=1e-9
    )


def test_the_short_way_over_the_antimeridian(read):
    mission = read("latitude_deg,longitude_deg,altitude_m\n0.0001,179.999,9\n0.0001,-179.999,9\n")
    assert mission.waypoints[1].east_m == pytest.approx(6_378_137 * math.radians(0.002))


def test_takeoff_return_delay_and_a_bare_climb(read):
    items = [
        row(22, altitude=20),
        row(16, NORTH, 20),
        row(93, first=7),
        row(30, altitude=35),
        row(20),
        row(22, altitude=5),
    ]
    mission = read(wpl_text(items))
    there = [(NORTH_M, 0, 20, 7), (NORTH_M, 0, 35, 0)]
    assert_stops(
        mission, [(0, 0, 0, 0), (0, 0, 20, 0), *there, (0, 0, 35, 0), (0, 0, 0, 0), (0, 0, 5, 0)]
    )
    assert warned(mission, "keeps the present height") == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wpl_text(TOUR, home=(0, 0)), "home is unknown"),
        (wpl_text(TOUR, home=None), "home is unknown"),
        (wpl_text([row(16, NORTH, 9, frame=10)] * 2), "terrain"),
        (wpl_text([row(16, NORTH, 100, frame=0)]), "400 m below home"),
        (wpl_text([row(17, NORTH, 9, 60)]), "unlimited loiter"),
        (wpl_text([TOUR[1], row(183), row(183), row(777)]), "DO_SET_SERVO, command 777"),
        (WPL.replace("\n3\t", "\n9\t"), "the file's order is used"),
    ],
)
def test_what_is_assumed_is_said_once(read, text, words):
    assert warned(read(text), words) == 1


def visits(mission):
    return "".join("N" if stop.north_m > 1 else "E" for stop in mission.waypoints[1:])


def jump(target, count):
    return row(177, first=target, second=count)


TO_NORTH, TO_EAST = row(16, NORTH, 9), row(16, EAST, 9)


@pytest.mark.parametrize(
    ("items", "expected", "words"),
    [
        ([TO_NORTH, TO_EAST, jump(1, 2)], "NENENE", ""),
        ([TO_NORTH, TO_EAST, jump(1, -1), TO_NORTH], "NEN", "one lap"),
        ([jump(3, -1), TO_NORTH, TO_EAST], "E", "unflown"),
        ([row(600, first=5), TO_NORTH, TO_EAST, row(601, first=5, second=1)], "NENE", ""),
        ([TO_NORTH, TO_EAST, jump(1, 1), jump(1, 1)], "NE" * 4, "afresh"),
    ],
)
def test_jumps_are_flown_as_the_autopilot_would(read, items, expected, words):
    mission = read(wpl_text(items))
    assert visits(mission) == expected
    assert warned(mission, words) == len(mission.warnings) == bool(words)


def test_px4_does_not_restart_an_inner_count(read):
    assert visits(read(plan_text([TO_NORTH, TO_EAST, jump(1, 1), jump(1, 1)]))) == "NE" * 3


def with_items(*items):
    document = json.loads(PLAN)
    document["mission"]["items"] = items
    return json.dumps(document)


def test_surveys_and_landing_patterns_are_expanded(read):
    stored = json.loads(plan_text([TO_NORTH, row(206), TO_EAST]))["mission"]["items"]
    survey = {"complexItemType": "CorridorScan", "TransectStyleComplexItem": {"Items": stored}}
    landing = {
        "complexItemType": "vtolLandingPattern",
        "altitudesAreRelative": False,
        "useLoiterToAlt": False,
        "landingApproachCoordinate": [*NORTH, 520],
        "landCoordinate": [*HOME, 500],
    }
    route = read(with_items(survey, landing)).waypoints
    assert [stop.altitude_m for stop in route] == [0, 9, 9, 20, 20, 0]
    length_m = sum(abs(b.position_ne_m - a.position_ne_m) for a, b in pairwise(route))
    assert length_m == pytest.approx(2 * NORTH_M + 2 * math.hypot(NORTH_M, EAST_M), rel=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WPL.replace("110", "100"), "must be 110 or 120"),
        (WPL.replace("\t40\t", "\tforty\t"), "line 5: the altitude is 'forty'"),
        (WPL[:-9], "line 6: the row has 8 cells"),
        (wpl_text([row(16, (91, 8), 9)]), "line 3: latitude is 91"),
        (wpl_text([row(16, (52, 8), 9)]), "line 3: .* the limit is 500 km"),
        (wpl_text([row(16, NORTH, 9, frame=1)]), "line 3: WAYPOINT is in frame 1"),
        (wpl_text([TO_NORTH, row(34, EAST, 9)]), "line 4: DO_ORBIT changes the route"),
        (wpl_text([row(5001, NORTH, 0)]), "no navigation item"),
        (wpl_text([TO_NORTH, jump(7, 1)]), "line 4: the jump's target, 7, is not"),
        (wpl_text([TO_NORTH, TO_EAST, jump(1, 1)]).replace("\n2\t", "\n1\t"), "ambiguous"),
        (wpl_text([TO_NORTH, TO_EAST, jump(1, 5000)]), "limit of 10,000 waypoints"),
        (wpl_text([TO_NORTH, jump(2, 1e12)]), "limit of 200,000 items"),
        (wpl_text([TO_NORTH] * 10_001), "limit of 10,000 waypoints"),
        (with_items({"complexItemType": "StructureScan"}), "item 1: .*'StructureScan'"),
        (with_items({"command": 16, "frame": 3, "params": [0] * 6 + ["high"]}), "item 1: .*'high'"),
        (PLAN.replace('"version": 1', '"version": 7'), "version is 7"),
        (PLAN[:-30], r"line \d+: not valid JSON"),
        ('{"mission": ' + "[" * 100_000, "nested"),
        (" " * 20_000_001, "limit of 20 MB"),
    ],
    ids=lambda value: value[-20:] if len(value) > 60 else value,
)
def test_a_broken_mission_is_refused_with_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"mission.dat: .*{message}"):
        read(content)
