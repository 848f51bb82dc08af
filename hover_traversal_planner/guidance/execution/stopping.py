"""The way to a hover from what an aircraft is seen to do, when it is on no plan of ours."""

from dataclasses import replace

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.execution.planning_wind import (
    PlanningWind,
    without_light_wind,
)
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.model.state import State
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


def stop_from(motion: Motion, measurements: Measurements, setup: GuidanceSetup) -> Reference:
    """Return the way to a hover from what the aircraft is seen to do."""
    return stop_from_state(*measured_state(motion, measurements, setup), setup, motion.is_under_way)


def stop_from_state(state: State, wind: Wind, setup: GuidanceSetup, is_moving: bool) -> Reference:
    """Return a braking to a hover, or a hover on the spot."""
    if is_moving:
        return Reference(
            (Segment(plan_stop(state, wind, setup.vehicle, setup.options).trajectory),)
        )
    return Reference.hovering(state, wind, setup.vehicle, setup.schedule)
