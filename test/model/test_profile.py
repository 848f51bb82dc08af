from dataclasses import replace
from pathlib import Path

import pytest

from hover_traversal_planner import InputError, Vehicle, Waypoint, Wind, plan_mission
from hover_traversal_planner.model.borrowed import Borrowed
from hover_traversal_planner.model.firmware import Firmware, Measured, MeasuredStage, Parameters
from hover_traversal_planner.model.profile import dump, locate

CLEAN = locate("quadplane").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_profile_reads_the_same_however_it_was_saved(tmp_path, vehicle, encoding):
    text = ("# 35° of bank\n" + CLEAN).replace("\n", "\r\n").replace("39.0", "39")
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    assert Vehicle.load(tmp_path / "mine.yaml") == vehicle


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version: 1", "format_version: 7", "format_version is '7'"),
        ("format_version: 1", "", "format_version is 'missing'"),
        ("mass_kg: 1.684", "mass_kg: -1", "mass_kg is -1; it must be above 0"),
        ("mass_kg: 1.684", "mass_kg: .nan", "mass_kg is '.nan'; it must be a finite number"),
        ("mass_kg: 1.684", "mass_kg: 1,684", "with a point for decimals"),
        ("mass_kg: 1.684", "mass_kg: 1e999", "mass_kg is inf"),
        ("mass_kg: 1.684", "", "mass_kg is missing"),
        ("mass_kg: 1.684", "mass_kg: 1\nmass_kg: 2", "'mass_kg' is repeated"),
        ("mass_kg: 1.684", "mass_kg: [1", "line .*not valid YAML"),
        ("mass_kg: 1.684", "mass_kg: " + "[" * 5000, "too long or too deep"),
        ("jerk_m_s3", "jerk_ms3", "did you mean jerk_m_s3"),
        ("jerk_m_s3: 4.0", "jerk_m_s3: 0", "limits.jerk_m_s3 is 0"),
        ("stall_m_s: 11.9", "stall_m_s: 14", "must not exceed plane_to_hybrid_m_s"),
        ("486.8,", "468.8,", "power.plane gives -.* W"),
        ("  airspeed_m_s: 16.9", "  airspeed_m_s: 20", "power.plane.max_airspeed_m_s"),
        (CLEAN, "", "holds no keys"),
    ],
    ids=lambda value: value[:24],
)
def test_a_broken_profile_is_refused_with_its_cause(tmp_path, old, new, message):
    (tmp_path / "mine.yaml").write_text(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=f"mine.yaml: .*{message}"):
        Vehicle.load(tmp_path / "mine.yaml")


def test_an_unknown_name_lists_the_built_in_profiles():
    with pytest.raises(InputError, match="quadplane_paper"):
        Vehicle.load("octoplane")


def test_the_autopilots_setup_and_the_measured_stages_survive_saving(tmp_path, vehicle):
    mine = replace(
        vehicle,
        firmware=Firmware("PX4", "1.15", Parameters({"FW_R_LIM": 40, "VT_B_DEC_MSS": 1e-7})),
        measured=Measured(speed_up=MeasuredStage(8.0, 4000.0, air_distance_m=90.0)),
        borrowed=Borrowed("quadplane", ("limits.bank_deg",)),
    )
    (tmp_path / "mine.yaml").write_text(dump(mine))
    assert {Vehicle.load(tmp_path / "mine.yaml")} == {mine}
    (warning,) = mine.warnings()
    assert "limits.bank_deg (--bank)" in warning
    assert vehicle.warnings() == []


@pytest.mark.parametrize(
    ("wind", "energy_j", "duration_s"),
    [(Wind(), 24_417.418, 84.4221), (Wind.from_compass(5, 30), 21_840.012, 92.5139)],
)
def test_a_profile_of_format_1_gives_the_plans_of_the_release_that_wrote_it(
    wind, energy_j, duration_s
):
    stored = Vehicle.load(Path(__file__).parents[1] / "data/format_1.yaml")
    assert stored.at_density(1.0) == stored
    assert stored.warnings() == []
    route = [Waypoint(0, 0, 20), Waypoint(900, 300, 50, 10), Waypoint(860, 340, 30)]
    plan = plan_mission(route, wind, stored)
    assert (plan.energy_j, plan.duration_s) == pytest.approx((energy_j, duration_s), rel=1e-4)
