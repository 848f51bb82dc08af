"""Both nodes in control of an autopilot's simulator, and where its aircraft has been."""

import numpy as np
import pytest
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hover_traversal_planner import Waypoint
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.msg import GeoWaypoint, WaypointList
from support.ardupilot import ArduPilotSitl
from support.px4 import Px4Sitl
from support.ros import LATCHED
from support.sitl import HEIGHT_M, HOME

BOTH = pytest.mark.parametrize("kind", [ArduPilotSitl, Px4Sitl])


class Guided:
    """Starts the bridge and then the guidance, with more parameters for that, and engages.

    An aircraft that is still on the ground takes off once both nodes run.
    """

    def __init__(self, sitl, start, probe, land=False, **parameters):
        self.sitl, self.probe = sitl, probe
        probe.listen(Bool, "engaged", LATCHED)
        is_fast = sitl.speed != 1
        self.bridge = start(
            "autopilot_bridge", probe, connection=sitl.connection, publish_clock=is_fast, land=land
        )
        usual = {
            "vehicle": sitl.vehicle,
            "arrival_radius": 3,
            "arrival_speed": 2.5,  # As in ArduPlane's own missions.
            "wind_speed": sitl.wind.speed_m_s,
            "wind_from": sitl.wind.from_deg,
        }
        parameters = usual | parameters | {"use_sim_time": is_fast}
        self.start_guidance = lambda: start("guidance_node", probe, **parameters)
        self.guidance = self.start_guidance()
        probe.next("status", lambda status: "odometry" not in " ".join(status.warnings))
        self.take_off_and_engage()

    def take_off_and_engage(self):
        if not self.sitl.is_armed:
            self.sitl.take_off()
        self.probe.wait(lambda: self.call("engage").success)
        self.probe.next("engaged", lambda engaged: engaged.data)

    def call(self, service):
        return self.probe.call(Trigger, service, Trigger.Request())

    def fly(self, goals):
        waypoints = [
            GeoWaypoint(
                altitude_m=1.0 * goal.altitude_m,
                hold_s=GeoWaypoint.FLY_THROUGH if goal.fly_through else 1.0 * goal.hold_s,
                **vars(HOME.moved(goal.position_ne_m)),
            )
            for goal in goals
        ]
        self.mission = self.probe.fly(WaypointList(geographic_waypoints=waypoints))
        self.wait(self.probe.status_is(lambda status: status.state == status.STATE_FLYING), 100)

    def wait(self, condition, within_s=400):
        """Wait for something, for at most so much simulated time."""
        end_s = self.sitl.time_s + within_s
        while not condition():
            self.sitl.simulator.require_running()
            assert self.sitl.time_s < end_s, (self.sitl.texts[-10:], self.probe.heard["status"][-1])
            until_s = self.sitl.time_s + 10
            self.probe.wait(lambda until_s=until_s: condition() or self.sitl.time_s > until_s)

    def finish(self):
        self.wait(self.probe.status_is(lambda status: status.state == status.STATE_COMPLETE))

    def finish_and_close(self):
        """Wait for the mission's end, stop all three programs, and return the first forecast."""
        self.finish()
        for node in (self.bridge, self.guidance):
            node.finish()
        self.sitl.close()
        return self.probe.heard["energy_forecast"][0].total_j

    def is_let_go(self):
        return not self.probe.heard["engaged"][-1].data


def place_of(position):
    return HOME.to(Place(position.lat / 1e7, position.lon / 1e7), position.relative_alt / 1000)


def where(sitl):
    return place_of(sitl.last["GLOBAL_POSITION_INT"])


def positions_ne_m(track):
    return np.array([place_of(position).position_ne_m for position, *_ in track])


def off_route_m(positions, goals):
    """Return how far each position is from the straight legs from home through the goals."""
    corners = np.array([0, *(goal.position_ne_m for goal in goals)])[:, None]
    legs = np.diff(corners, axis=0)
    along = (positions - corners[:-1]) / legs
    return abs((along - np.clip(along.real, 0, 1)) * legs).min(axis=0)


def north(distance_m):
    return Waypoint(distance_m, 0, HEIGHT_M)
