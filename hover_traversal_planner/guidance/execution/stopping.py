"""The way to a hover from what an aircraft is seen to do, when it is on no plan of ours."""

from collections.abc import Callable
from dataclasses import replace

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.execution.planning_wind import (
    PlanningWind,
    without_light_wind,
)
from hover_traversal_planner.guidance.route import Bounds
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.mission import plan_stop


def measured_state(
    motion: Motion, measurements: Measurements, setup: GuidanceSetup
) -> tuple[State, Wind]:
    """Return the state of an aircraft that is not flying our setpoints, and the wind to stop in."""
    wind = PlanningWind(measurements.wind, setup).for_hover(motion.altitude_m)
    wind = without_light_wind(wind, Wind())
    if motion.is_under_way:
        return motion.in_flight(wind.velocity_ne_m_s, measurements.mode, setup.schedule), wind
    hover = State.hovering(motion.place, wind, setup.schedule)
    return replace(hover, heading_rad=motion.heading_rad), wind


StopPlanner = Callable[[State, Wind], Trajectory]


def free_stop(setup: GuidanceSetup) -> StopPlanner:
    """Return what plans the quickest stop, with no regard for the fence and the ground."""
    options = Bounds().applied_to(setup.options)
    return lambda state, wind: plan_stop(state, wind, setup.vehicle, options).trajectory


def stop_from(
    motion: Motion, measurements: Measurements, setup: GuidanceSetup, plan: StopPlanner
) -> Reference:
    """Return the way to a hover from what the aircraft is seen to do: a braking, or none."""
    state, wind = measured_state(motion, measurements, setup)
    if motion.is_under_way:
        return Reference((Segment(plan(state, wind)),))
    return Reference.hovering(state, wind, setup.vehicle, setup.schedule)
