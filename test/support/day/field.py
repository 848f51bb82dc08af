"""The flying field: an aircraft, its companion computer and perhaps an autopilot, in step."""

import random

from hover_traversal_planner import InputError, Vehicle, Waypoint, Wind
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.workers import Workers
from support.day.aircraft import Aircraft
from support.day.autopilots import ArduPlane, Px4
from support.day.companion import BridgeNode, GuidanceNode
from support.day.radio import Radio
from support.point_mass import FaultyWorker

STEP_S = 0.05
AUTOPILOTS = {"ardupilot": ArduPlane, "px4": Px4}
VEHICLES = {
    None: Vehicle.load("quadplane"),
    "ardupilot": Vehicle.load("ardupilot_sitl"),
    "px4": Vehicle.load("px4_sitl"),
}
PAD = Waypoint(90, -120, 0)
"""Where the aircraft stands at first. It is not the frame's origin, so that a slip there shows."""


class Field:
    """With no autopilot, the aircraft follows the setpoints itself and publishes its own topics.

    Attributes:
        node: The guidance node, or None while it is dead.
        silent: The topics that are not published just now.
        has_wrong_frame: Whether the odometry is in a frame that the node rejects.
    """

    def __init__(self, autopilot=None, wind=None, file_route=None, seed=0, **setup):
        self.time_s, self.wall_offset_s, self.wind = 0.0, 1.8e9, wind or Wind()
        self.vehicle, self.file_route = VEHICLES[autopilot], file_route
        self.aircraft = Aircraft(PAD, self.wind, self.vehicle)
        self.workers = Workers(FaultyWorker(), FaultyWorker())
        if autopilot:
            setup |= {"arrival_radius_m": 3.0, "arrival_speed_m_s": 2.5}
        self._setup = GuidanceSetup(self.vehicle, workers=self.workers, **setup)
        self.radio = self.autopilot = self.bridge = self.setpoint = self.state_text = None
        self.silent, self.has_wrong_frame, self.latched = set(), False, {}
        if autopilot:
            self.radio = Radio(random.Random(f"radio {seed}"))
            self.autopilot = AUTOPILOTS[autopilot](self.aircraft, self.radio)
            self.bridge = BridgeNode(self.radio, self, self.publish)
            self.latched = self.bridge.latched
        self.start_node()

    @property
    def wall_s(self):
        return self.time_s + self.wall_offset_s

    @property
    def guidance(self):
        return self.node.guidance

    @property
    def is_guided(self):
        """Whether the setpoints are what the aircraft is trying to fly."""
        is_listening = self.bridge.is_in_control if self.bridge else not self.aircraft.sticks
        return is_listening and self.setpoint is not None

    def start_node(self):
        self.node = GuidanceNode(self._setup, self.wind, self, self.file_route, self.state_text)
        for topic, value in self.latched.items():
            self.publish(topic, value)

    def kill_node(self):
        self.state_text, self.node = self.node.state_text(), None

    def publish(self, topic, value, stamp_s=None):
        if self.node and topic not in self.silent:
            self.node.hear(topic, value, stamp_s)

    def step(self):
        self.time_s = round(self.time_s + STEP_S, 6)
        for worker in self.workers:
            worker.step(self.time_s)
        if self.bridge:
            self.radio.up.now_s = self.radio.down.now_s = self.time_s
            self.bridge.poll()
        else:
            self._publish_sensors()
        self.setpoint = self.node and self.node.tick()
        if not self.bridge:
            self.aircraft.follow(self.setpoint, STEP_S)
            return
        if self.setpoint:
            self.bridge.take_setpoint(self.setpoint, self.guidance.flight)
        self.autopilot.step(self.time_s, STEP_S)

    def run(self, for_s, until=lambda: False):
        """Step for a time, or until something is so. Return whether it is."""
        for _ in range(round(for_s / STEP_S)):
            self.step()
            if until():
                return True
        return False

    def pilot_hovers(self, altitude_m):
        """The pilot takes the aircraft, stops it, and brings it to a height."""
        aircraft = self.aircraft
        aircraft.sticks = 0j, max(altitude_m, aircraft.altitude_m)
        self.run(30, lambda: aircraft.speed_m_s < 0.1)
        aircraft.sticks = 0j, altitude_m
        self.run(60, lambda: abs(aircraft.altitude_m - altitude_m) < 0.2)

    def pilot_lands(self):
        self.pilot_hovers(self.aircraft.ground_m + 1)
        self.aircraft.sticks = 0j, self.aircraft.ground_m - 1
        self.run(10, lambda: self.aircraft.is_on_ground)

    def engage(self):
        """Call `engage`, and return why it is refused, or nothing."""
        bridge = self.bridge.bridge
        if trouble := bridge.engage(self.time_s):
            return trouble
        self.run(30, lambda: not bridge.control.is_engaging)
        return "" if self.bridge.is_in_control else bridge.control.reason

    def _publish_sensors(self):
        aircraft = self.aircraft
        wrong = InputError("frame_id is 'odom'; it must be 'map' or empty")
        self.publish("motion", wrong if self.has_wrong_frame else aircraft.motion)
        self.publish("airspeed", abs(aircraft.air_ne_m_s))
        self.publish("mode", aircraft.mode)
        if round(self.time_s / STEP_S) % 4 == 1:
            self.publish("wind", Wind.from_velocity(aircraft.wind.velocity_ne_m_s or 0.001))
            self.publish("charge", Charge(aircraft.charge, aircraft.power_w))
