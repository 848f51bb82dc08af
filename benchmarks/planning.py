"""Both strategies beside IPOPT on the same legs: energy and time, as ratios from one run."""

import argparse
import math
import random
import time
from pathlib import Path

import numpy as np
from solver import Solver

from hover_traversal_planner import Vehicle, Waypoint, Wind, plan_leg
from hover_traversal_planner.reports import plot

VEHICLE = Vehicle.load("quadplane_paper")
START = Waypoint(0, 0, 15)
SOLVES_PER_PASS = 10


def timed_plan(length_m: float, wind: Wind, strategy: str) -> tuple[float, float]:
    """Return a leg's energy, and the time to plan it, verification included."""
    began_s = time.perf_counter()
    leg = plan_leg(START, Waypoint(length_m, 0, 15), wind, VEHICLE, strategy=strategy)
    return leg.energy_j, time.perf_counter() - began_s


def compare(solver: Solver, count: int) -> None:
    """Print the ratios over seeded legs of 20 to 3,000 m in winds of up to 7.5 m/s."""
    draw = random.Random(0)
    legs = [
        (20 * 150 ** draw.random(), Wind.from_compass(draw.uniform(0, 7.5), draw.uniform(0, 360)))
        for _ in range(count)
    ]
    # A pass of the planner takes a moment and IPOPT a minute. Passes spread over that minute meet
    # the same load on the machine. Nothing is cached, so each does all of the work.
    passes, solves = [], []
    for index, leg in enumerate(legs):
        if index % SOLVES_PER_PASS == 0:
            passes.append([timed_plan(*each, "optimal") for each in legs])
        solves.append(list(solver.solves(*leg)))
    ours_j, ours_s = np.median(passes, axis=0).T
    paper_j = np.array([timed_plan(*leg, "paper")[0] for leg in legs])
    best_j = np.array([min(starts).energy_j for starts in solves])
    one_solve_s = np.array([np.median([start.time_s for start in starts]) for starts in solves])
    all_solves_s = np.array([sum(start.time_s for start in starts) for starts in solves])
    ratio, is_long = ours_j / best_j, np.array([length_m >= 100 for length_m, _ in legs])
    print(
        f"{count} legs\n"
        f"energy, optimal over IPOPT's best start: median {np.median(ratio):.3f}, "
        f"worst from 100 m {ratio[is_long].max():.3f}, worst below {ratio[~is_long].max():.3f}\n"
        f"energy, optimal over paper: median {np.median(ours_j / paper_j):.3f}, "
        f"best {(ours_j / paper_j).min():.3f}, worst {(ours_j / paper_j).max():.3f}\n"
        f"planner: median {1000 * np.median(ours_s):.2f} ms, "
        f"99th percentile {1000 * np.percentile(ours_s, 99):.1f} ms\n"
        f"one IPOPT solve: median {1000 * np.median(one_solve_s):.0f} ms, "
        f"which is {np.median(one_solve_s) / np.median(ours_s):.0f} times the planner's median\n"
        f"leg by leg, the median speed-up is {np.median(one_solve_s / ours_s):.0f} over one solve "
        f"and {np.median(all_solves_s / ours_s):.0f} over all starts"
    )


def draw_directions(solver: Solver, path: Path) -> None:
    """Draw the energy of a 500 m leg against the direction of the wind."""
    figure = plot.titled_figure("A 500 m leg with quadplane_paper", 11, 4.2)
    for axes, speed_m_s in zip(figure.subplots(1, 2, sharey=True), (4, 7), strict=True):
        fine_deg, coarse_deg = np.arange(0, 181), np.arange(0, 181, 10)
        for strategy, colour in (("paper", "#D55E00"), ("optimal", "#0072B2")):
            winds = (Wind.from_compass(speed_m_s, angle) for angle in fine_deg)
            energy_kj = [timed_plan(500, wind, strategy)[0] / 1000 for wind in winds]
            axes.plot(fine_deg, energy_kj, color=colour, label=strategy)
        winds = (Wind.from_compass(speed_m_s, angle) for angle in coarse_deg)
        solved_kj = [min(solver.solves(500, wind)).energy_j / 1000 for wind in winds]
        axes.plot(coarse_deg, solved_kj, "o", color=plot.INK, ms=4, label="IPOPT")
        axes.set(title=f"{speed_m_s} m/s of wind", xlabel="wind from the nose, deg", ylabel="kJ")
        axes.set(xticks=range(0, 181, 30), ylim=(0, math.ceil(axes.get_ylim()[1])))
        axes.legend(loc="lower left")
        plot.tidy(axes)
    plot.save(figure, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--legs", type=int, default=150)
    parser.add_argument("--figure", type=Path)
    args = parser.parse_args()
    ipopt = Solver(VEHICLE)
    compare(ipopt, args.legs)
    if args.figure:
        draw_directions(ipopt, args.figure)
