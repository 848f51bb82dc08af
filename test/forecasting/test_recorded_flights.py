"""The forecast against flights in SITL, which benchmarks/mission_mode/example.py records."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

from hover_traversal_planner import Wind, WindProfile, fit, forecast

FLOWN = Path(__file__).parents[1] / "flown"
LOG = Path(__file__).parents[2] / "examples/flight.bin"


@pytest.fixture(scope="module")
def fitted():
    return fit(LOG, mass_kg=3.9, battery_wh=100).vehicle


def simulators_wind(speed_m_s, from_deg):
    heights_m = (0, 6, 15, 30, 45, 60)
    speeds_m_s = (speed_m_s * math.sqrt(height_m / 60) for height_m in heights_m)
    return WindProfile(heights_m, [Wind.from_compass(one, from_deg) for one in speeds_m_s])


def test_other_missions_are_forecast_within_3_percent_at_the_median_and_8_at_worst(fitted):
    errors = []
    for flight in csv.DictReader((FLOWN / "flown.csv").read_text().splitlines()):
        wind = simulators_wind(float(flight["wind_m_s"]), float(flight["from_deg"]))
        result = forecast(FLOWN / flight["mission"], fitted, wind)
        errors.append(
            [getattr(result, key) / float(flight[key]) - 1 for key in ("energy_j", "duration_s")]
        )
    assert len(errors) == 5
    assert np.median(np.abs(errors), axis=0).max() < 0.03
    assert np.abs(errors).max() < 0.08


def test_a_log_is_forecast_from_its_own_mission_and_wind(fitted):
    result = forecast(LOG, fitted)
    assert result.wind.speed_m_s == pytest.approx(3, abs=0.5)
    assert result.energy_j == pytest.approx(result.measured.energy_j, rel=0.08)
    climb_s = sum(phase.duration_s for phase in result.phases if phase.kind == "rotor_climb")
    assert climb_s == pytest.approx(result.measured.phases["rotor_climb"][0], abs=1.5)
