import pytest

from hover_traversal_planner import InputError, Wind, WindProfile
from hover_traversal_planner.files.wind import MAX_LEVELS, read_wind

HEADER = "altitude_m,speed_m_s,from_deg\n"
WINDS = WindProfile((0, 40, 120.5), (Wind(), Wind.from_compass(4.5, 30), Wind.from_compass(10, 60)))


@pytest.fixture
def read(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "wind.csv").write_bytes(text.encode(encoding))
        return read_wind(tmp_path / "wind.csv")

    return written


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "0,0,0\n40,4.5,30\n120.5,10,60\n",
        HEADER + "120.5,10,60\n40,4.5,030\n0,0,\n40,4.5,-330",
        "At noon\r\n\r\nHeight (m);Speed (m/s);From (°)\r\n0;0;0\r\n40;4,5;30°\r\n120,5;10;60",
        "from_deg\tnote\tspeed_m_s\taltitude_m\n0\t\t0\t0\n30\tmast\t4.5\t40\n60\t\t10\t120.5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_wind_file_reads_the_same_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == WINDS


def test_a_wind_from_030_blows_to_the_south_west(read):
    wind = read(HEADER + "10,2,30").at(500)
    assert (wind.north_m_s, wind.east_m_s) == pytest.approx((-(3**0.5), -1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a wind file"),
        ("altitude_ft,speed_kt,from_deg\n0,1,2", "no header with altitude_m, speed_m_s"),
        (HEADER, "no rows"),
        (HEADER + "0,-1,0", "line 2: speed_m_s is -1"),
        (HEADER + "0,3,", "line 2: from_deg is empty"),
        (HEADER + "0,3,999", "line 2: from_deg is 999"),
        (HEADER + "0,3,0\n1e999,3,0", "line 3: altitude_m is inf"),
        (HEADER + "10,3,0\n10,4,0", "line 3: an earlier row gives another wind at 10 m"),
        (HEADER + "0,1,2\n" * (MAX_LEVELS + 1), "limit of 1,000 rows"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_wind_file_is_refused_with_its_name_and_the_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"wind\.csv: .*{cause}"):
        read(text)
