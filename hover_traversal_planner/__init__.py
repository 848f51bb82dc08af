"""Least-energy guidance and mission forecasts for Lift+Cruise aircraft. Imports no ROS."""

from pkgutil import extend_path

# When a checkout shadows the installed copy, the generated messages are still found in the latter.
__path__ = extend_path(__path__, __name__)

from hover_traversal_planner.api.fit import fit
from hover_traversal_planner.api.forecast import forecast
from hover_traversal_planner.api.optimize import optimize
from hover_traversal_planner.api.route import read_fence, read_ground
from hover_traversal_planner.api.watch import watch
from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.model.air import density_kg_m3
from hover_traversal_planner.model.errors import (
    HoverTraversalError,
    InputError,
    LimitError,
    UnflyableError,
)
from hover_traversal_planner.model.geofence import Geofence, Zone
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample, Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindProfile
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.mission import MissionPlan, plan_leg, plan_mission, plan_stop
from hover_traversal_planner.planning.options import PaperSettings, PlanOptions
from hover_traversal_planner.rewriting.optimization import Optimization
from hover_traversal_planner.watching.outlook import Outlook

__version__ = "0.1.0"

__all__ = [
    "FlightMode",
    "Forecast",
    "Geofence",
    "HoverTraversalError",
    "InputError",
    "Leg",
    "LimitError",
    "MissionPlan",
    "Optimization",
    "Outlook",
    "PaperSettings",
    "Phase",
    "PlanOptions",
    "Sample",
    "State",
    "Trajectory",
    "UnflyableError",
    "Vehicle",
    "Waypoint",
    "Wind",
    "WindProfile",
    "Zone",
    "density_kg_m3",
    "fit",
    "forecast",
    "optimize",
    "plan_leg",
    "plan_mission",
    "plan_stop",
    "read_fence",
    "read_ground",
    "watch",
]
