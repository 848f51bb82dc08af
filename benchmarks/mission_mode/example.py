"""Records the example's log and missions, and the flights that the tests hold the forecast to.

PYTHONPATH=benchmarks python -m mission_mode.example FOLDER
"""

import csv
import shutil
import sys
from pathlib import Path

from pymavlink import mavutil

from hover_traversal_planner.files.logs.ardupilot import WANTED
from mission_mode import judge, sitl
from mission_mode.flights import case_of

ROOT, AIRCRAFT = Path(__file__).parents[2], "highland"
RECORDED = ("survey", "delivery", "hop", "climb", "patrol")
PERIOD_US = 450_000
EVENTS = ("PARM", "CMD", "MISE", "MSG", "MODE", "EV", "ARM", "ORGN", "VER")


def write_thinned(log: Path, path: Path) -> None:
    """Copy the messages that `fit` reads, twice a second, so that the log is small."""
    reader, due_us, kept = mavutil.mavlink_connection(str(log)), {}, []
    while message := reader.recv_match():
        kind = message.get_type()
        if kind == "FMT":
            keep = message.Name in ("FMT", *WANTED)
        elif keep := kind in WANTED and (kind in EVENTS or message.TimeUS >= due_us.get(kind, 0)):
            due_us[kind] = message.TimeUS + PERIOD_US
        if keep:
            kept.append(message.get_msgbuf())
    path.write_bytes(b"".join(kept))


def main() -> None:
    """Fly what is not yet in the folder, and write the files."""
    folder, recorded = Path(sys.argv[1]), ROOT / "test/flown"
    judge.fitted(AIRCRAFT, folder)
    write_thinned(folder / f"{AIRCRAFT}-training.bin", ROOT / "examples/flight.bin")
    recorded.mkdir(exist_ok=True)
    with (recorded / "flown.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(("mission", "wind_m_s", "from_deg", "energy_j", "duration_s", "rotors_s"))
        for kind in RECORDED:
            case = case_of(AIRCRAFT, kind, folder)
            shutil.copy(case.path, recorded / f"{kind}.waypoints")
            costs = (round(value) for value in sitl.totals(case.track(folder)).values())
            table.writerow((f"{kind}.waypoints", case.wind_m_s, case.from_deg, *costs))
    shutil.copy(recorded / "survey.waypoints", ROOT / "examples/survey.waypoints")


main()
