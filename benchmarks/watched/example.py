"""Records the tutorial's flight, and the flights that the tests replay.

PYTHONPATH=benchmarks:test tools/loopback.sh python -m watched.example FOLDER
"""

import csv
import io
import shutil
import struct
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from mission_mode.fleet import FLEET, mission_row, write_mission
from mission_mode.flights import Case, case_of

from hover_traversal_planner import fit
from hover_traversal_planner.files.logs import tlog
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.parameters.table import is_read
from hover_traversal_planner.watching.watcher import WATCHED_IDS
from watched import flights
from watched.crew import RisingWind

ROOT, AIRCRAFT = Path(__file__).parents[2], "highland"
FIRST_STAMP_S = 1_767_258_000
PERIOD_S = 0.9
EVENTS = ("MISSION_", "PARAM_VALUE", "STATUSTEXT", "HOME_POSITION")
LEFT_OUT = ("ATTITUDE", "SYSTEM_TIME", "SYS_STATUS", "COMMAND_ACK")


def thinned(log: bytes) -> bytes:
    """Return what the watch reads, once a second, stamped as if it had been flown in real time."""
    kept, boot_s, due_s = [], 0.0, {}
    for _, message in tlog.messages(io.BufferedReader(io.BytesIO(log)), WATCHED_IDS):
        kind = message.get_type()
        boot_s = getattr(message, "time_boot_ms", 1000 * boot_s) / 1000
        key = kind, message.get_srcSystem(), message.get_srcComponent()
        is_event = kind.startswith(EVENTS) and kind != "MISSION_CURRENT"
        if kind in LEFT_OUT or (kind == "PARAM_VALUE" and not is_read(message.param_id)):
            continue
        if is_event or boot_s >= due_s.get(key, 0):
            due_s[key] = boot_s + PERIOD_S
            kept.append(
                struct.pack(">Q", round((FIRST_STAMP_S + boot_s) * 1e6)) + message.get_msgbuf()
            )
    return b"".join(kept)


def tutorial_flight(folder: Path) -> flights.Flight:
    """Return a delivery 10 km to the west, into a wind that rises soon after the takeoff."""
    aircraft, elevation_m, _, _ = FLEET[AIRCRAFT]
    turns = ((-3000j, 70), (500 - 6000j, 70), (-9400j, 40))
    rows = [mission_row(Command.WAYPOINT, *one) for one in turns]
    ends = mission_row(Command.VTOL_TAKEOFF, None, 30), mission_row(Command.VTOL_LAND, -10_000j)
    rows = [ends[0], *rows, ends[1]]
    write_mission(path := folder / "headwind.waypoints", rows, elevation_m)
    failsafe = {"BATT_CAPACITY": 2600, "BATT_LOW_MAH": 400, "RTL_ALTITUDE": 40}
    aircraft = replace(aircraft, parameters=aircraft.parameters | failsafe)
    return flights.Flight("mine", Case(aircraft, path, 1, 270), rising=RisingWind(1, 7, 60, 40))


def main() -> None:
    """Fly what is not yet in the folder, and write the files."""
    folder, recorded = Path(sys.argv[1]), ROOT / "test/flown"
    mine = fit(ROOT / "examples/flight.bin", mass_kg=3.9, battery_wh=32, hover_wind_m_s=8).vehicle
    (folder / "mine.yaml").write_text(profile.dump(mine))
    chosen = {
        ROOT / "examples/headwind.tlog": tutorial_flight(folder),
        recorded / "patrol.tlog": flights.Flight("mine", case_of(AIRCRAFT, "patrol2", folder)),
        recorded / "px4_patrol.tlog": flights.px4_flight(0, ("px4",), folder),
    }
    with (recorded / "watched.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(("log", "time_s", "to_go_j", "whole_j"))
        for path, flight in chosen.items():
            record = flights.fly(flight, folder, heeds_watch=True)
            path.write_bytes(thinned(flight.case.path.with_suffix(".tlog").read_bytes()))
            time_s, energy_j = record["time_s"], record["energy_j"]
            for at_s in np.linspace(time_s[0], time_s[-1], 5)[1:-1].round():
                to_go_j = energy_j[-1] - np.interp(at_s, time_s, energy_j)
                table.writerow((path.name, int(at_s), round(to_go_j), round(np.ptp(energy_j))))
    shutil.copy(flights.profile_of("px4", folder), recorded / "px4.yaml")


main()
