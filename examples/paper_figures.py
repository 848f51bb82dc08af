"""Redraws the main figures of Mathur and Atkins from this package: `paper_figures.py FOLDER`."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from hover_traversal_planner import PaperSettings, PlanOptions, Vehicle, Waypoint, Wind, plan_leg
from hover_traversal_planner.files import plot
from hover_traversal_planner.files.report import energy_text
from hover_traversal_planner.planning.paper import calm
from hover_traversal_planner.planning.paper.planner import straight_line_is_feasible
from hover_traversal_planner.planning.paper.splines import highest_speed_m_s

VEHICLE = Vehicle.load("quadplane_paper")
SCHEDULE = VEHICLE.schedule()
START, END = Waypoint(0, 0, 15), Waypoint(0, 500, 15)


def steady_flight(power: Axes, per_metre: Axes) -> None:
    """Draw power and energy per distance in each mode."""
    for mode, colour in plot.MODE_COLOURS.items():
        fit = VEHICLE.power[mode]
        speeds = np.linspace(fit.min_airspeed_m_s, fit.max_airspeed_m_s, 100)
        power.plot(speeds, VEHICLE.power_w(mode, speeds), color=colour, label=mode.label.title())
        speeds = speeds[speeds >= 1]
        per_metre.plot(speeds, VEHICLE.energy_per_distance_j_m(mode, speeds), color=colour)
    power.set(title="Steady power", xlabel="airspeed, m/s", ylabel="W", ylim=(0, None))
    power.legend()
    per_metre.set(title="Energy per distance", xlabel="airspeed, m/s", ylabel="J/m")


def calm_air(ramp: Axes, total: Axes, best: Axes) -> None:
    """Draw the energy of ramps and traversals, and the best cruise speed."""
    speeds = np.linspace(2, 12, 201)
    for peak in (0.5, 1.0, 1.5):
        up, down = (calm.ramp_energy_j(VEHICLE, SCHEDULE, speeds, peak, r) for r in (True, False))
        (line,) = ramp.plot(speeds, up / 1000, label=f"{peak} m/s$^2$")
        ramp.plot(speeds, down / 1000, "--", color=line.get_color())
    ramp.set(title="Ramp up (solid) and down (dashed)", xlabel="cruise speed, m/s", ylabel="kJ")
    for length_m in (50, 100, 250, 450):
        reached = speeds[speeds <= highest_speed_m_s(length_m, 1.5, 1.5)]
        energy_j = calm.traversal_energy_j(VEHICLE, SCHEDULE, length_m, reached, 1.5, 1.5)
        total.plot(reached, energy_j / 1000, label=f"{length_m} m")
    total.set(title="Traversal at 1.5 m/s$^2$", xlabel="cruise speed, m/s", ylabel="kJ")
    lengths_m = range(5, 215, 10)
    best.plot(lengths_m, [highest_speed_m_s(m, 2, 2) for m in lengths_m], label="reachable")
    cruises = [calm.optimal_traversal(VEHICLE, SCHEDULE, m, 12).speed_m_s for m in lengths_m]
    best.plot(lengths_m, cruises, "o", ms=4, label="optimal")
    best.set(title="Lemma 1 at 2 m/s$^2$", xlabel="leg, m", ylabel="cruise speed, m/s")
    for axes in (ramp, total, best):
        axes.legend()


def feasibility(axes: Axes) -> None:
    """Draw where a straight line is not feasible."""
    angles_deg = np.arange(-20, 20.1, 0.25)
    for floor in (0.1, 0.2, 0.3, 0.4, 0.5):
        options = PlanOptions(paper=PaperSettings(acceleration_floor_m_s2=floor))
        winds = (Wind.from_compass(4, 270 + angle) for angle in angles_deg)
        feasible = [straight_line_is_feasible(START, END, w, VEHICLE, options) for w in winds]
        colours = np.where(feasible, "#009E73", "#D55E00")
        axes.scatter(angles_deg, np.full_like(angles_deg, floor), c=colours, marker="|", s=250)
    axes.set(
        title="Straight line in 4 m/s: red is not feasible",
        xlabel="course from the tailwind, deg",
        ylabel="acceleration floor, m/s$^2$",
    )


def main(folder: Path) -> None:
    """Write the three figures."""
    folder.mkdir(parents=True, exist_ok=True)
    figure = plot.titled_figure("The paper's QuadPlane", 12, 7)
    panels = figure.subplots(2, 3).flatten()
    steady_flight(*panels[:2])
    calm_air(*panels[2:5])
    feasibility(panels[5])
    for axes in panels:
        plot.tidy(axes)
    plot.save(figure, folder / "paper-model.png")
    for name, from_deg in (("crosswind", 180), ("tailwind", 275)):
        wind = Wind.from_compass(4, from_deg)
        leg = plan_leg(START, END, wind, VEHICLE, strategy="paper")
        title = f"The paper's {name} case: {energy_text(leg.energy_j)}"
        figure = plot.flight_figure(leg.trajectory.outline(2000, 0.05), [START, END], wind, title)
        plot.save(figure, folder / f"paper-{name}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "out"))
