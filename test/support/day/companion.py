"""The two nodes with no ROS around them: the same parts as in `ros/`, wired in the same way."""

from types import SimpleNamespace

from hover_traversal_planner import InputError
from hover_traversal_planner.autopilot.bridge import Bridge
from hover_traversal_planner.autopilot.interface import Settings
from hover_traversal_planner.autopilot.preview import Preview, PublishedPlan
from hover_traversal_planner.files.progress import progress_from_text, progress_text
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.execution.plan_outline import leg_outlines
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.startup import Startup
from hover_traversal_planner.guidance.timebase import Timebase
from support.day.radio import RadioLink


def published_plan(flight):
    """Return the plan as the bridge has it from `trajectory`."""
    samples, legs = [], []
    for leg, start_s, outline in leg_outlines(flight):
        samples += [row._replace(time_s=start_s + row.time_s) for row in outline.rows()]
        legs += [leg] * len(outline.time_s)
    return PublishedPlan(
        samples, legs, (flight.final_hover.position_ne_m, flight.final_hover.altitude_m)
    )


class GuidanceNode:
    """`clocks` has the computer's `time_s`, which is steady, and `wall_s`, which can step."""

    def __init__(self, setup, wind, clocks, file_route=None, state_text=None):
        self.guidance, self._clocks = Guidance(setup, wind), clocks
        self._timebase = Timebase(lambda: clocks.time_s, lambda: clocks.wall_s)
        saved = state_text and progress_from_text(state_text)
        self._startup, self._progress = Startup(self.guidance, file_route, saved), saved

    def hear(self, topic, value, stamp_s=None):
        """Take a message, with its stamp by the wall clock."""
        measurements = self.guidance.measurements
        measurements.now_s = self._clocks.time_s
        if topic == "origin":
            self.guidance.place_frame(value)
        elif topic == "engaged":
            measurements.is_engaged = value
        elif topic == "on_ground":
            measurements.is_reported_on_ground = value
        elif isinstance(value, InputError):
            measurements.odometry.refuse(str(value), measurements.now_s)
        else:
            stamp_s = self._timebase.steady_s(stamp_s or self._clocks.wall_s)
            getattr(measurements, f"observe_{topic}")(value, stamp_s)

    def hear_list(self, route, was_published_earlier=False):
        take = self._startup.take_earlier_list if was_published_earlier else self._startup.take
        take(route, self.guidance.receipt())

    def tick(self):
        self._startup.step(self._clocks.time_s)
        setpoint = self.guidance.step(self._clocks.time_s)
        self._progress = self._startup.progress()
        return setpoint

    @property
    def is_landing_due(self):
        return self.guidance.is_landing_due

    def state_text(self):
        return self._progress and progress_text(self._progress)


class BridgeNode:
    """`publish` takes what `GuidanceNode.hear` does. `latched` keeps the latched topics."""

    def __init__(self, radio, clocks, publish):
        self._clocks, self._publish, self.latched, self.told = clocks, publish, {}, []
        log = SimpleNamespace(info=self.told.append, warning=self.told.append)
        self.bridge = Bridge(RadioLink(radio), self, log, Settings(battery_chemistry="other"))
        self._preview, self._segments = Preview(), None

    @property
    def is_in_control(self):
        return bool(self.bridge.control and self.bridge.control.is_in_control)

    def poll(self):
        self.bridge.step(self._clocks.time_s)
        if self.is_in_control != self.latched.get("engaged"):
            self._latch("engaged", self.is_in_control)

    def take_setpoint(self, setpoint, flight):
        goal = flight.final_hover.position_ne_m, flight.final_hover.altitude_m
        if flight.segments is not self._segments:
            self._segments, self._preview.plan = flight.segments, published_plan(flight)
        if control := self.bridge.control:
            now_s = self._clocks.time_s
            control.order(self._preview.order(setpoint, flight.leg, goal, now_s), now_s)

    def _latch(self, topic, value):
        self.latched[topic] = value
        self._publish(topic, value)

    # What follows is the bridge's `Observer`.

    def origin(self, place, altitude_m):
        self._latch("origin", place)

    def motion(self, boot_s, motion, pitch_rad, roll_rad, age_s=0.0):
        self._publish("motion", motion, self._clocks.wall_s - age_s)

    def on_ground(self, is_on_ground):
        self._latch("on_ground", is_on_ground)

    def battery(self, pack):
        self._publish("charge", Charge(pack.fraction, pack.voltage_v * pack.current_a))

    def mode(self, mode):
        self._publish("mode", mode)

    def airspeed(self, airspeed_m_s):
        self._publish("airspeed", airspeed_m_s)
