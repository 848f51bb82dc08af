import json
from dataclasses import replace

import pytest

from hover_traversal_planner import InputError, Waypoint
from hover_traversal_planner.files.progress import progress_text, read_progress, write_progress
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.startup import SavedProgress
from hover_traversal_planner.model.geodesy import Place
from support.quick_flight import ground_station_mission

PLACES = Waypoint(100.1, 0, 30, fly_through=True, airspeed_m_s=15), Waypoint(0, 90, 25, hold_s=3)
ROUTE = replace(
    Route.of_file(ground_station_mission(*PLACES), 2), anchor=Place(47.0, 8.0), name='Feld "Süd"'
)
PROGRESS = SavedProgress("abc", ("abc", "def"), ROUTE, 3, True, Place(47.1, 8.1))


def test_progress_comes_back_as_it_was_saved_and_none_removes_it(tmp_path):
    path = tmp_path / "state.json"
    write_progress(path, PROGRESS)
    read = read_progress(path)
    assert (read, read.route.name, read.route.fingerprint) == (
        PROGRESS,
        ROUTE.name,
        ROUTE.fingerprint,
    )
    write_progress(path, None)
    assert read_progress(path) is None
    assert not list(tmp_path.iterdir())


def test_no_damage_to_one_field_gets_anything_but_a_clear_error_or_a_route(tmp_path):
    whole, path, refused = json.loads(progress_text(PROGRESS)), tmp_path / "state.json", 0
    for wrong in (None, -1, 1e999, "x", [], {}, [[]], 99):
        damaged = [whole | {key: wrong} for key in whole]
        damaged += [whole | {"route": whole["route"] | {key: wrong}} for key in whole["route"]]
        for fields in damaged:
            path.write_text(json.dumps(fields))
            try:
                progress = read_progress(path)
            except InputError:
                refused += 1
            else:
                assert progress.route is None or progress.route.rest(progress.next_index).goals
    assert refused > 60


@pytest.mark.parametrize("text", ['{"format_version": 1, "rou', "\0" * 50, "[]", "QGC WPL 110"])
def test_what_is_no_state_file_is_an_error(text, tmp_path):
    (tmp_path / "state.json").write_text(text)
    with pytest.raises(InputError):
        read_progress(tmp_path / "state.json")
