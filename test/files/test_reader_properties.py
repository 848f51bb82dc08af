import contextlib
import random

import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given, settings
from hypothesis import strategies as st

from hover_traversal_planner import InputError, Wind, plan_mission
from hover_traversal_planner.files.missions import read_mission
from support.missions import EAST, NORTH, plan_text, row, wpl_text


def table_text(rows, home):
    lines = [f"{p[4]!r},{p[5]!r},{p[6]},{p[0]}" for _, _, p in [row(16, home), *rows]]
    return "\n".join(["latitude_deg,longitude_deg,altitude_m,hold_s", *lines])


@pytest.mark.parametrize("write", [wpl_text, plan_text, table_text])
@settings(max_examples=40)
@given(
    home=st.tuples(st.floats(-89, 89), st.floats(1, 180)),
    stops=st.lists(
        st.tuples(
            st.floats(0, 360), st.floats(1, 400_000), st.integers(1, 900), st.integers(0, 99)
        ),
        min_size=1,
        max_size=6,
        unique_by=lambda stop: stop[2],
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_written_mission_reads_back_the_same(
    tmp_path_factory, write, home, stops, encoding, line_end
):
    ends = [Geodesic.WGS84.Direct(*home, azimuth, range_m) for azimuth, range_m, *_ in stops]
    rows = [
        row(16, (end["lat2"], end["lon2"]), *stop[2:])
        for end, stop in zip(ends, stops, strict=True)
    ]
    path = tmp_path_factory.getbasetemp() / "written"
    path.write_bytes(write(rows, home).replace("\n", line_end).encode(encoding))
    found = [
        (abs(one.position_ne_m), one.altitude_m, one.hold_s) for one in read_mission(path).waypoints
    ]
    assert found[1:] == [pytest.approx(stop[1:], abs=1e-3) for stop in stops]


@pytest.mark.parametrize("write", [wpl_text, plan_text, table_text])
def test_a_damaged_mission_gives_a_plan_or_a_clear_error(tmp_path, vehicle, write):
    rows = [row(22, NORTH, 20), row(16, EAST, 30, 2), row(177, first=1, second=1), row(21, NORTH)]
    clean, draw, read = write(rows, (47, 8)), random.Random(0), 0
    scraps = [*'0123456789-.,;\t\n"{}[]e#\x00é', "null", "1e999", "9" * 30, "true", "[]", "{}", ""]
    for _ in range(400):
        text = clean
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(scraps) + text[at + draw.choice([0, 1, 1, 9]) :]
        (tmp_path / "damaged").write_text(text)
        with contextlib.suppress(InputError):
            assert (
                plan_mission(
                    read_mission(tmp_path / "damaged").waypoints[:3], Wind(), vehicle
                ).energy_j
                >= 0
            )
            read += 1
    assert 0 < read < 400
