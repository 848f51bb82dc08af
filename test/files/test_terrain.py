"""The ground of tiles and GeoTIFFs, against the formula that each was written from."""

import socket

import numpy as np
import pytest

from hover_traversal_planner import InputError
from hover_traversal_planner.files import download
from hover_traversal_planner.files.terrain import open_terrain, srtm
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.ground import Ground
from support.missions import HOME
from support.terrain import around_home, serving, write_geotiff, write_tile

SLOPE = around_home(lambda north_m, east_m: 0.004 * north_m + 0.003 * east_m)
WAVES = around_home(lambda north_m, east_m: 80 * np.sin(north_m / 700) + 60 * np.sin(east_m / 900))
PLACES_NE_M = [1, 1j] @ np.random.default_rng(0).uniform(-3000, 3000, (2, 200))
INSIDE = np.array([47.5]), np.array([8.5])


def assert_is(source, elevation_m, within_m, home=HOME):
    ground = Ground(open_terrain(source), Place(*home), None)
    places = np.array([list(vars(ground.home.moved(one)).values()) for one in PLACES_NE_M])
    found_m = ground.elevation_m + ground.heights_m(PLACES_NE_M)
    assert found_m == pytest.approx(elevation_m(*places.T), abs=within_m)
    return ground


def test_four_tiles_meet_at_home_with_no_seam(tmp_path):
    for south, west in ((46, 7), (46, 8), (47, 7), (47, 8)):
        write_tile(tmp_path / "SRTM3", south, west, WAVES, zipped=west == 8)
    ground = assert_is(tmp_path, WAVES, 1.0)
    rough_m = [ground.rough_height_m(one) for one in PLACES_NE_M.tolist()]
    assert rough_m == pytest.approx(ground.heights_m(PLACES_NE_M), abs=0.5)


def test_the_ground_goes_on_across_the_antimeridian(tmp_path):
    def island_m(latitude_deg, longitude_deg):
        return 3000 + 2000 * (longitude_deg % 360 - 180) + 500 * (latitude_deg + 16.5)

    for west in (179, -180):
        write_tile(tmp_path, -17, west, island_m)
    assert_is(tmp_path, island_m, 1.0, home=(-16.5, 179.995))


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"crs": "EPSG:32632", "cell": 30},
        {"crs": "EPSG:32632", "cell": 30, "unit": "ft", "unit_m": 0.3048},
        {"crs": "EPSG:32632+6360", "cell": 30, "unit_m": 0.3048},
        {"crs": "+proj=utm +zone=32 +datum=WGS84 +units=us-ft", "cell": 100, "unit_m": 0.3048},
    ],
)
def test_a_geotiff_may_be_projected_and_in_feet(tmp_path, form):
    assert_is(write_geotiff(tmp_path / "dem.tif", WAVES, cells=400, **form), WAVES, 0.2)


def test_a_void_and_a_missing_tile_are_unknown_and_a_tile_fills_a_geotiffs_void(tmp_path):
    def with_void(marker):
        return lambda north, east: np.where(north > 47.02, marker, SLOPE(north, east))

    def elevations_m(source):
        places = np.array([[47.01, 47.03, 46.5], [8.01, 8.01, 8.01]])
        return open_terrain(source).elevations_m(*places)

    tile = write_tile(tmp_path / "voids", 47, 8, with_void(-32768))
    geotiff = write_geotiff(tmp_path / "dem.tif", with_void(np.nan), cells=400)
    for source in (tile, geotiff):
        assert np.isnan(elevations_m(source)).tolist() == [False, True, True]
    tile.unlink()
    write_tile(tmp_path, 47, 8, SLOPE)
    assert elevations_m(tmp_path)[1] == pytest.approx(SLOPE(47.03, 8.01), abs=1)


def test_a_tile_of_zeros_is_not_taken_for_the_sea(tmp_path):
    terrain = open_terrain(write_tile(tmp_path, 47, 8, lambda north, _: 0 * north, zipped=True))
    assert np.isnan(terrain.elevations_m(*INSIDE)).all()
    assert "nothing but zeros" in terrain.notes[0]


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("N47E008.hgt.zip", flipped, "damaged"),
        ("N47E008.hgt.zip", lambda data: data[:5000], "damaged"),
        ("N47E008.hgt", lambda _: bytes(30_000_000), "oversized"),
        ("N47E008.hgt", lambda _: b"<html>", "damaged"),
        ("hills.hgt", lambda data: data, "name gives its place"),
        ("dem.tif", lambda _: b"<VRTDataset/>", "no file of heights"),
    ],
)
def test_a_bad_file_is_refused_with_its_name(tmp_path, name, spoil, words):
    sound = write_tile(tmp_path / "sound", 47, 8, WAVES, zipped=True)
    (path := tmp_path / name).write_bytes(spoil(sound.read_bytes()))
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        open_terrain(path).elevations_m(*INSIDE)


def test_a_tile_that_a_browser_has_numbered_is_read(tmp_path):
    path = write_tile(tmp_path, 47, 8, SLOPE, zipped=True).rename(tmp_path / "N47E008.hgt (1).zip")
    assert open_terrain(path).elevations_m(*INSIDE) == pytest.approx(SLOPE(*INSIDE), abs=1)


@pytest.mark.parametrize("folder", [".local/share/Mission Planner/srtm", ".tilecache/SRTM3"])
def test_auto_takes_a_ground_stations_tile_with_no_network(new_user, folder):
    write_tile(new_user / folder, 47, 8, SLOPE, zipped="tilecache" in folder)
    assert open_terrain("auto").elevations_m(*INSIDE) == pytest.approx(SLOPE(*INSIDE), abs=1)


def test_auto_downloads_a_tile_once_and_in_place_of_a_damaged_one(new_user, tmp_path, monkeypatch):
    data = write_tile(tmp_path, 47, 8, SLOPE, zipped=True).read_bytes()
    write_tile(new_user / ".tilecache/SRTM1", 47, 8, SLOPE, zipped=True).write_bytes(data[:900])
    with serving(lambda _: (200, data)) as (address, asked):
        monkeypatch.setenv(srtm.ADDRESS_VARIABLE, f"{address}/SRTM1")
        for _ in range(2):
            terrain = open_terrain("auto")
            assert terrain.elevations_m(*INSIDE) == pytest.approx(SLOPE(*INSIDE), abs=1)
    assert asked == ["/SRTM1/N47E008.hgt.zip"]
    assert any("passed over" in note for note in terrain.notes)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((500, b"oops"), "status 500"),
        ((200, b"<html>sign in</html>"), "damaged"),
        ((200, b"PK", 5000), "cut short"),
        ((200, bytes(31_000_000)), "limit of 30 MB"),
    ],
)
def test_a_bad_download_is_told_and_not_kept(new_user, monkeypatch, reply, words):
    with serving(lambda _: reply) as (address, _):
        monkeypatch.setenv(srtm.ADDRESS_VARIABLE, address)
        with pytest.raises(InputError, match=f"N47E008.*{words}"):
            open_terrain("auto").elevations_m(*INSIDE)
    assert not list(new_user.rglob("*.zip"))


def test_no_network_a_silent_server_and_a_tile_that_it_lacks_are_each_told(new_user, monkeypatch):
    with pytest.raises(InputError, match=r"127\.0\.0\.1 cannot be reached"):
        open_terrain("auto").elevations_m(*INSIDE)
    with serving(lambda _: (404, b"")) as (address, _):
        monkeypatch.setenv(srtm.ADDRESS_VARIABLE, address)
        terrain = open_terrain("auto")
        assert np.isnan(terrain.elevations_m(*INSIDE)).all()
        assert "has no tile N47E008" in terrain.notes[-1]
    monkeypatch.setattr(download, "SILENCE_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv(srtm.ADDRESS_VARIABLE, f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match="timed out"):
            open_terrain("auto").elevations_m(*INSIDE)
