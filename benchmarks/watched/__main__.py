"""Runs one campaign, and prints its figures.

    PYTHONPATH=benchmarks:test python -m watched sound FOLDER --first-seed 1000

HTP_ARDUPILOT and HTP_PX4 name the simulators. Run `px4` and `shared` through tools/loopback.sh.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

import numpy as np
from mission_mode import sitl
from mission_mode.hard_days import TRAINING_AH

from hover_traversal_planner import Vehicle
from watched import flights, neighbour


def _verdicts(record: dict) -> str:
    return " ".join(
        str(one) for one, _ in groupby(x["verdict"] for x in flights.airborne_lines(record))
    )


def _flown(
    args: argparse.Namespace, draw: Callable[..., flights.Flight], heeds_watch: bool
) -> list[tuple[flights.Flight, dict]]:
    names = flights.DEVELOPED_ON if args.development else flights.KEPT_ASIDE
    if draw is flights.px4_flight:
        names = ("px4",) if args.development else ("px4_brisk",)
    for name in names:
        flights.profile_of(name, args.folder)
    drawn = [draw(args.first_seed + one, names, args.folder) for one in range(args.count)]

    def fly(flight: flights.Flight) -> dict | None:
        try:
            return flights.fly(flight, args.folder, args.speed, heeds_watch)
        except sitl.UnfinishedFlightError as error:
            print(f"{flight.case.path.stem} is left out: {error}")
            return None

    with ThreadPoolExecutor(args.at_once) as pool:
        return [pair for pair in zip(drawn, pool.map(fly, drawn), strict=True) if pair[1]]


def sound(
    args: argparse.Namespace, draw: Callable[..., flights.Flight] = flights.sound_flight
) -> None:
    """Everyday flights: the error half way, the verdicts, the lag and the load."""
    errors = []
    for flight, record in _flown(args, draw, heeds_watch=False):
        errors.append(flights.error_half_way(record))
        (first_s, before_s), (last_s, after_s) = record["loads"][0], record["loads"][-1]
        print(
            f"{flight.case.path.stem} {flight.name:8} wind {flight.case.wind_m_s} error "
            f"{errors[-1]:+.1%}, lag at most {max(record['lags_s']):.0f} s, "
            f"{(after_s - before_s) / (last_s - first_s):.1%} of a core by the autopilot's clock, "
            f"{_verdicts(record)} {record['failsafe']}, "
            f"items {[one for one, _ in groupby(line['item'] for line in record['lines'])]}"
        )
    sizes = np.abs(errors)
    print(f"median {np.median(sizes):.2%}, worst {sizes.max():.2%}, of {len(sizes)}")


def px4(args: argparse.Namespace) -> None:
    """The same for PX4."""
    sound(args, flights.px4_flight)


def shared(args: argparse.Namespace) -> None:
    """Flights beside a ground station that shares the watch's link, and transfers missions."""
    for seed in range(args.first_seed, args.first_seed + args.count):
        draw, names = (
            (flights.px4_flight, ("px4_brisk",))
            if seed % 2
            else (flights.sound_flight, flights.KEPT_ASIDE)
        )
        print(neighbour.fly_beside(draw(seed, names, args.folder), args.folder, args.speed))


def short(args: argparse.Namespace) -> None:
    """Flights that fall short, and turn back when the watch says so."""
    for flight, record in _flown(args, flights.short_flight, heeds_watch=True):
        reserve = Vehicle.load(
            flights.profile_of(flight.name, args.folder)
        ).battery.reserve_fraction
        left = 1 - record["used_mah"] / (1000 * TRAINING_AH * flight.pack_ratio)
        low_v, low_mah = (flight.case.aircraft.parameters[f"BATT_LOW_{x}"] for x in ("VOLT", "MAH"))
        cause = f"wind {flight.rising.to_m_s:.1f}" if flight.rising else f"pack {flight.pack_ratio}"
        print(
            f"{flight.case.path.stem} {flight.name:8} {cause}, failsafe at {low_v} V and "
            f"{low_mah:.0f} mAh: turned back at {record['turned_back_s']}, {left:.0%} left, "
            f"{left / reserve:.2f} reserves, {_verdicts(record)} {record['failsafe']}"
        )


def main() -> None:
    """Parse the command line."""
    campaigns = {one.__name__: one for one in (sound, short, px4, shared)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("campaign", choices=campaigns)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--speed", type=float, default=flights.SPEED)
    parser.add_argument("--at-once", type=int, default=1)
    parser.add_argument("--development", action="store_true", help="fly the other three aircraft")
    args = parser.parse_args()
    args.folder.mkdir(exist_ok=True)
    campaigns[args.campaign](args)


main()
