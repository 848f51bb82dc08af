"""The guidance flying the point mass, with every sensor and worker open to faults."""

from hover_traversal_planner import PlanOptions, Vehicle, Waypoint, Wind
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.status import Activity
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.missions.site import Site
from support.point_mass import FaultyWorker, PointMass
from support.rig import assert_unbroken

STEP_S = 0.05
VEHICLE = Vehicle.load()


def ground_station_mission(*places, takeoff_m=30.0):
    """Return the waypoints of a file: home, a takeoff, some places, and a landing at the last."""
    last = places[-1]
    landing = Waypoint(last.north_m, last.east_m, 0.0, on_ground=True)
    return [Waypoint(0, 0, 0, on_ground=True), Waypoint(0, 0, takeoff_m), *places, landing]


class QuickFlight:
    """`links[sensor]` takes a reading and its stamp, and returns what arrives of them, or None."""

    def __init__(
        self,
        start,
        wind=None,
        velocity_ne_m_s=0j,
        assumed=None,
        vehicle=None,
        site=None,
        **options,
    ):
        wind = wind or Wind()
        self.aircraft = PointMass(start, wind, velocity_ne_m_s)
        self.workers = Workers(FaultyWorker(), FaultyWorker())
        setup = GuidanceSetup(
            vehicle or VEHICLE, PlanOptions(**options), self.workers, site=site or Site()
        )
        self.guidance = Guidance(setup, assumed or wind)
        self.links, self.shift_m, self.time_s = {}, (0j, 0.0), 0.0
        self.setpoints, self.track, self.faults = [], [], {}

    @property
    def sensed(self):
        """The motion in the frame of the odometry, which a lasting jump shifts."""
        motion, (shift_ne_m, shift_up_m) = self.aircraft.motion, self.shift_m
        return motion._replace(
            position_ne_m=motion.position_ne_m + shift_ne_m,
            altitude_m=motion.altitude_m + shift_up_m,
        )

    def step(self):
        self.time_s += STEP_S
        aircraft, measurements = self.aircraft, self.guidance.measurements
        readings = {
            "odometry": (measurements.observe_motion, self.sensed),
            "airspeed": (measurements.observe_airspeed, abs(aircraft.air_ne_m_s)),
            "mode": (measurements.observe_mode, aircraft.mode),
        }
        if round(self.time_s / STEP_S) % 4 == 1:
            # A real estimate is never exactly zero, which in a hover means that there is none.
            wind_ne_m_s = aircraft.wind.at(aircraft.altitude_m).velocity_ne_m_s or 0.001
            readings["wind"] = measurements.observe_wind, Wind.from_velocity(wind_ne_m_s)
            readings["battery"] = (
                measurements.observe_charge,
                Charge(0.99, aircraft.power_w or None),
            )
        for sensor, (observe, value) in readings.items():
            if arrived := self.links.get(sensor, lambda *both: both)(value, self.time_s):
                observe(*arrived)
        for worker in self.workers:
            worker.step(self.time_s)
        setpoint = self.guidance.step(self.time_s)
        if setpoint:
            self.setpoints.append(setpoint._replace(time_s=self.time_s))
        self.faults.update(self.guidance.faults.newest_first())
        aircraft.step(setpoint, STEP_S)
        self.track.append(self.sensed)

    def run(self, for_s, until=lambda: False):
        for _ in range(round(for_s / STEP_S)):
            self.step()
            if until():
                return True
        return False

    def finish(self, within_s=300):
        assert self.run(within_s, lambda: self.guidance.status().activity is Activity.COMPLETE)
        assert_unbroken(self.setpoints, STEP_S, VEHICLE)

    def miss_m(self, waypoint):
        return waypoint.distance_m(*self.sensed[:2])

    def nearest_m(self, waypoint):
        return min(waypoint.distance_m(*motion[:2]) for motion in self.track)

    @property
    def lowest_m(self):
        return min(motion.altitude_m for motion in self.track)
