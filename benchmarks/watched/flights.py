"""Seeded flights in ArduPlane's SITL, each watched by the command itself."""

from __future__ import annotations

import cmath
import json
import math
import random
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from mission_mode import judge, sitl, verdicts
from mission_mode.fleet import FLEET, KINDS, mission_row, rows_of, write_mission
from mission_mode.flights import Case
from mission_mode.hard_days import TRAINING_AH, with_pack

from hover_traversal_planner import Vehicle, Wind, forecast
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model import profile
from watched.crew import Crew, RisingWind, WatchProcess

DEVELOPED_ON, KEPT_ASIDE = ("trainer", "highland", "heavy"), ("nimble", "courier", "scout")
PX4_KINDS = ("patrol", "inspection", "corridor", "survey")
"""PX4 does not arm for the delivery, which takes off again after a landing."""
SPEED = 8
FAILSAFE_WORDS = ("is low", "is critical")


@dataclass(frozen=True)
class Flight:
    """One case, and what goes wrong in it."""

    name: str
    case: Case
    pack_ratio: float = 1.0
    """What the pack really holds, over what the profile and the autopilot believe."""
    rising: RisingWind | None = None


def profile_of(name: str, folder: Path) -> Path:
    """Return the file of an aircraft's profile, fitted to one flight of it."""
    if not (path := folder / f"{name}.yaml").exists():
        fitted = judge.fitted if name.startswith("px4") else verdicts.fitted
        path.write_text(profile.dump(fitted(name, folder)))
    return path


def _failsafes(draw: random.Random) -> dict[str, float]:
    """By voltage, by charge, or both. They take no action, so that the flight can be judged.

    A higher voltage would act in a hover with nearly twice the reserve left.
    """
    low_v, low_share = draw.choice(((10.2, 0.0), (10.0, 0.0), (10.2, 0.2), (0.0, 0.25)))
    return {"BATT_LOW_VOLT": low_v, "BATT_LOW_MAH": low_share * 1000 * TRAINING_AH}


def sound_flight(seed: int, names: tuple[str, ...], folder: Path) -> Flight:
    """Return an everyday mission of the fleet's, in a steady wind of up to 5 m/s."""
    draw, name = random.Random(seed), names[seed % len(names)]
    aircraft, elevation_m, cruise_m_s, _ = FLEET[name]
    path = folder / f"sound-{seed}.waypoints"
    write_mission(path, rows_of(KINDS[seed % len(KINDS)], draw, cruise_m_s), elevation_m)
    aircraft = with_pack(replace(aircraft, parameters=aircraft.parameters | _failsafes(draw)))
    return Flight(name, Case(aircraft, path, draw.randint(0, 5), draw.randrange(0, 360, 5)))


def px4_flight(seed: int, names: tuple[str, ...], folder: Path) -> Flight:
    """Return an everyday mission for PX4, whose simulator has no wind and no real pack."""
    name, kind = names[0], PX4_KINDS[seed % len(PX4_KINDS)]
    aircraft, elevation_m, cruise_m_s, _ = FLEET[name]
    path = folder / f"px4-{seed}.plan"
    write_mission(path, rows_of(kind, random.Random(seed), cruise_m_s), elevation_m)
    return Flight(name, Case(aircraft, path, 0, 0))


def short_flight(seed: int, names: tuple[str, ...], folder: Path) -> Flight:
    """Return a flight out and back that just fits as it is planned, and then does not.

    An even seed has a wind that rises behind it on the way out, and an odd one a weak pack.
    """
    draw, name = random.Random(seed), names[seed % len(names)]
    aircraft, elevation_m, _, _ = FLEET[name]
    failsafes, course_rad = _failsafes(draw), draw.uniform(0, math.tau)
    wind_m_s, height_m = draw.uniform(1, 2.5), draw.uniform(65, 90)
    from_deg = (math.degrees(course_rad) + 180 + draw.uniform(-25, 25)) % 360
    path, told = folder / f"short-{seed}.waypoints", Wind.from_compass(wind_m_s, from_deg)
    vehicle = judge.with_parameters(Vehicle.load(profile_of(name, folder)), failsafes)
    for range_m in range(16_000, 0, -250):
        far_ne_m = cmath.rect(range_m, course_rad)
        turns_ne_m = (far_ne_m / 2, far_ne_m, far_ne_m * (0.95 + 0.05j), 600 * far_ne_m / range_m)
        rows = [mission_row(Command.WAYPOINT, one, height_m) for one in turns_ne_m[:-1]]
        ends = [
            mission_row(Command.WAYPOINT, turns_ne_m[-1], 40),
            mission_row(Command.VTOL_LAND, 0j),
        ]
        write_mission(
            path, [mission_row(Command.VTOL_TAKEOFF, None, 30), *rows, *ends], elevation_m
        )
        if forecast(path, vehicle, told).hover_left_s > 0:
            break
    pack_ratio = round(draw.uniform(0.65, 0.85), 2) if seed % 2 else 1.0
    rising = RisingWind(wind_m_s, draw.uniform(6, 8), draw.uniform(40, 100), draw.uniform(60, 200))
    # The autopilot is not told that the pack is weak.
    parameters = with_pack(aircraft).parameters | failsafes
    aircraft = sitl.Aircraft(parameters, with_pack(aircraft, pack_ratio).frame)
    return Flight(
        name, Case(aircraft, path, wind_m_s, from_deg), pack_ratio, None if seed % 2 else rising
    )


def fly(flight: Flight, folder: Path, speed: float = SPEED, heeds_watch: bool = False) -> dict:
    """Fly it beside the watch, and return the track, the watch's lines and what the crew saw.

    The record is kept in the folder, with the telemetry log, and a second call only reads it.
    """
    case, kept = flight.case, flight.case.path.with_suffix(".json")
    if not kept.exists():
        watch = WatchProcess(profile_of(flight.name, folder), kept.with_suffix(".txt"))
        crew = Crew(speed, watch, flight.rising, heeds_watch)
        around = sitl.Surroundings(beside=crew)
        try:
            track = sitl.fly(case.aircraft, case.path, case.wind_m_s, case.from_deg, around=around)
        finally:
            watch.close()
            kept.with_suffix(".tlog").write_bytes(crew.tlog)
        record = {name: track[name].tolist() for name in ("time_s", "energy_j")}
        record |= {
            "lines": watch.lines,
            "lags_s": crew.lags_s,
            "loads": crew.loads,
            "turned_back_s": crew.turned_back_s,
            "used_mah": crew.used_mah,
            "failsafe": [one for one in crew.texts if any(map(one.__contains__, FAILSAFE_WORDS))],
        }
        kept.write_text(json.dumps(record))
    return json.loads(kept.read_text())


def airborne_lines(record: dict) -> list[dict]:
    """Return the watch's lines from the lift-off to the last touchdown."""
    return [
        one
        for one in record["lines"]
        if record["time_s"][0] <= one["time_s"] <= record["time_s"][-1]
    ]


def error_half_way(record: dict) -> float:
    """Return the error of the energy to go at half the flight's time, over the whole energy."""
    time_s, energy_j = record["time_s"], record["energy_j"]
    line = min(record["lines"], key=lambda one: abs(one["time_s"] - (time_s[0] + time_s[-1]) / 2))
    to_go_j = energy_j[-1] - np.interp(line["time_s"], time_s, energy_j)
    return float((line["remaining_j"] - to_go_j) / (energy_j[-1] - energy_j[0]))
