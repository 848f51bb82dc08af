"""A seeded day: two or three sorties, each with incidents, judged by invariants alone.

A third of the days each are flown behind ArduPlane, behind PX4, and with no bridge. `judge.py` has
the invariants that hold at every moment. These hold after an event:

- Nothing starts from the ground unchecked, and nothing in the air is refused for its battery.
- A pause, a cancel and a restart end in a hover, whatever came before.
- A restart does not lead back to a waypoint that is done.
- A hold that was asked for is taken once the link allows it.
- Once the faults are over, the mission is flown to its end.
"""

import cmath
import math
import random
from dataclasses import replace

from hover_traversal_planner import FlightMode, Waypoint, Wind
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity, Fault
from support.day.field import PAD, Field
from support.day.judge import GROUND_NOTICED_S, LOWEST_WAYPOINT_M, SETPOINT_ARRIVES_S, Judge
from support.faults import SENSOR_CLEARS_S, WORKER_CLEARS_S
from support.quick_flight import ground_station_mission
from support.sitl import HOME

LEG_LENGTHS_M = {None: (8, 40, 120, 250), "ardupilot": (30, 300, 450), "px4": (15, 80, 140)}
SENSOR_FAULTS = (Fault.BAD_ODOMETRY, Fault.BAD_AIR_DATA, Fault.BAD_BATTERY, Fault.BAD_WIND)
HOVER_WITHIN_S = 60.0
FINISH_WITHIN_S = 500.0
FLAT = 0.2
"""A charge that leaves nothing above the reserve."""


class DayOverError(Exception):
    """Something that the rest of the day depends on has not happened."""


class Day(Field):
    """`fly` leaves what was broken in `judge.broken`, and what happened in `log`."""

    def __init__(self, seed):
        self.draw = draw = random.Random(f"day {seed}")
        self.kind, self.log, self._endings = (None, "ardupilot", "px4")[seed % 3], [], []
        wind = Wind.from_compass(draw.choice([0, draw.uniform(0, 3.5)]), draw.uniform(0, 360))
        self._file_places, route = self._random_file() if draw.random() < 0.5 else (None, None)
        super().__init__(self.kind, wind, route, seed, require_odometry=bool(route))
        self.judge, self.mission = Judge(self), None
        if self.radio:
            delay_s, loss = draw.choice([(0, 0), (0.1, 0.05), (0.1, 0.05), (0.15, 0.1)])
            for way in (self.radio.up, self.radio.down):
                way.delay_s, way.loss = delay_s, loss
            # Lost packets leave gaps, and a gap in a transition can cost the wing.
            self.judge.excuse(math.inf if loss else 0, Fault.BAD_ODOMETRY, Fault.BAD_AIR_DATA)

    def step(self):
        super().step()
        for ending in [one for one in self._endings if one[0] <= self.time_s]:
            self._endings.remove(ending)
            ending[1]()
        self.judge.look()

    def fly(self):
        try:
            self._wake_up()
            for number in range(self.draw.randint(2, 3)):
                self._sortie(has_mission=bool(self._file_places) and not number)
        except DayOverError:
            pass
        self.judge.close()

    # The course of a day

    def _wake_up(self):
        """The fix may be late. With no bridge, the odometry may be in the wrong frame at first."""
        late_s = self.draw.choice([0, 0, 8, 100])
        self._note(f"the fix comes after {late_s} s")
        if self._file_places:
            self.judge.expect(self._file_places)
        if self.autopilot:
            self.autopilot.has_fix = False
        else:
            self.has_wrong_frame = self.draw.random() < 0.5
            self.silent = set() if self.has_wrong_frame else {"motion"}
        self.judge.excuse(late_s + SENSOR_CLEARS_S, Fault.BAD_ODOMETRY)
        self.run(late_s)
        self.silent, self.has_wrong_frame = set(), False
        if self.autopilot:
            self.autopilot.has_fix = True
        else:
            self.run(self.draw.choice([0, 1, 5]))
            self.latched["origin"] = HOME
            self.publish("origin", HOME)
        self.run(4)

    def _sortie(self, has_mission):
        if not has_mission:
            self._try_a_start_that_must_be_refused()
            if self.draw.random() < 0.6:
                self._send_list()
                has_mission = True
        self._take_off(by_pilot=bool(self.bridge) or not has_mission)
        if not has_mission:
            self._send_list_in_the_air()
        for _ in range(self.draw.randint(1, 3)):
            self._start_a_disturbance()
            self.run(self.draw.choice([0.2, 3, 8, 15, 25]))
            if self._activity is Activity.FLYING:
                incident = self.draw.choice(self._incidents())
                self._note(incident.__name__.strip("_").replace("_", " "))
                incident()
        self._wait(self._is_complete_with_help, FINISH_WITHIN_S, "a mission ends")
        self._land()

    def _is_complete_with_help(self):
        """A lossy link can lose every try of a command. The pilot then engages again."""
        reason = self.bridge.bridge.control.reason if self.bridge and self.radio.up.loss else ""
        if "tries, so the autopilot holds" in reason:
            self._note("every try of a command was lost")
            self._hand_back()
        return self._activity is Activity.COMPLETE

    def _take_off(self, by_pilot):
        if by_pilot:
            self.aircraft.sticks = 0j, 20.0
            self.run(5)
            self._pilot_wanders()
            self.pilot_hovers(self.draw.uniform(LOWEST_WAYPOINT_M, 35))
        self._hand_back()
        self._wait(lambda: self.aircraft.altitude_m > 10, 90, "a mission ends")

    def _land(self):
        self.pilot_lands()
        self.judge.may_leave_ground = False
        self.run(self.draw.choice([3, 12, GROUND_NOTICED_S + SETPOINT_ARRIVES_S + 2]))

    def _try_a_start_that_must_be_refused(self, start=None):
        """The battery is flat, or the wind is too strong to hover in."""
        self._wait(lambda: not self._endings, 60, "a mission ends")
        is_flat, self.judge.may_leave_ground = self.draw.random() < 0.5, False
        self._note("a start with a flat battery" if is_flat else "a start in a gale")
        faults = Fault.BATTERY_SHORT, Fault.UNFLYABLE, Fault.WIND_ABOVE_LIMIT
        self.judge.excuse(30, Fault.BAD_BATTERY, Fault.BAD_AIR_DATA)  # Both jump.
        self.judge.excuse(math.inf, *faults)
        self._set_conditions(FLAT if is_flat else 0.99, self.wind if is_flat else Wind(12.0, 0))
        (start or (lambda: self.guidance.offer(self._random_list()[1])))()
        has_started = self.run(8, lambda: self._activity is Activity.FLYING)
        self.judge.require(not has_started, "nothing starts from the ground unchecked")
        self._set_conditions(0.99, self.wind)
        self.judge.forgive_no_more(*faults)
        self.judge.excuse(90, *faults)  # A refusal stands until the next mission begins.
        self.judge.may_leave_ground = True

    def _set_conditions(self, charge, wind):
        self.aircraft.charge, self.aircraft.wind = charge, wind
        if self.bridge:  # An autopilot on the ground knows no wind, so the operator gives it.
            self.guidance.measurements.assume_wind(wind)
        self.run(6)

    # Incidents. Each begins with a mission that is being flown, and leaves one.

    def _incidents(self):
        everywhere = [self._pause, self._takeover, self._takeover, self._restart, self._restart]
        everywhere += [self._list_that_waits, self._landing_on_the_way, self._restart_with_no_state]
        return everywhere + ([self._outage, self._disengage] * 2 if self.bridge else [])

    def _pause(self):
        if self.draw.random() < 0.5:
            self._note("just after a list that is slow to check")
            self._for_a_while(self.workers.missions, "trouble", 2.0, 1.0)
            self._send_list()
            self.run(0.3)
        self.guidance.pause()
        self._must_hover("a pause ends in a hover")
        self.guidance.resume()

    def _takeover(self):
        act = self.draw.choice(["nothing", "pause", "pause first", "cancel"])
        if act == "cancel" and (self.mission is None or self.mission.outcome):
            act = "pause"
        self._note(f"with {act}")
        if act == "pause first":
            self.guidance.pause()
            self.run(self.draw.uniform(0, 3))
        if not self.bridge:  # Until the pilot is noticed, the wing does seem to have failed.
            self.judge.excuse(15, Fault.TRANSITION_FAILED)
            self.judge.excuse(60, Fault.WAYPOINT_MISSED)  # And the pilot does keep it away.
        is_low = self.draw.random() < 0.4 and (self.bridge or act.startswith("pause"))
        self._pilot_wanders()
        self.pilot_hovers(3.0 if is_low else max(self.aircraft.altitude_m, LOWEST_WAYPOINT_M))
        self.run(self.draw.choice([0, 12]))
        if act == "cancel":
            self.guidance.cancel(self.mission)
        elif act == "pause":
            self.guidance.pause()
        self.run(10)
        self._hand_back()
        if act != "nothing":
            self._must_hover("a pause ends in a hover")
            self._send_list() if act == "cancel" else self.guidance.resume()

    def _restart(self):
        flight = self.guidance.flight
        left = len(flight.route.goals) - flight.leg
        self._start_the_node_again(keeps_state=True)
        self.judge.require(self._activity is Activity.PAUSED, "a restart ends in a hover")
        self._hand_back()
        self._must_hover("a restart ends in a hover")
        self.guidance.resume()
        self._wait(lambda: self._activity in (Activity.FLYING, Activity.COMPLETE), 60, "it goes on")
        goals = self.guidance.flight.route.goals
        self.judge.require(len(goals) <= left + 1, "a restart does not lead back")  # And a climb.

    def _restart_with_no_state(self):
        self.file_route = None
        self._start_the_node_again(keeps_state=False)
        self.pilot_hovers(max(self.aircraft.altitude_m, LOWEST_WAYPOINT_M))
        self.run(12)
        self._hand_back()
        self._send_list_in_the_air()

    def _list_that_waits(self):
        self.guidance.pause()
        self._must_hover("a pause ends in a hover")
        self._send_list(start=False)
        self._wait(lambda: not self._endings, 60, "a mission ends")
        self.run(3)
        self._pilot_wanders(for_s=8)
        self.pilot_hovers(max(self.aircraft.altitude_m, LOWEST_WAYPOINT_M))
        self.judge.expect(self._places)
        self.run(5)
        self._hand_back()
        self.guidance.resume()

    def _landing_on_the_way(self):
        if not self.bridge and self.draw.random() < 0.5:
            self.guidance.pause()
        self.judge.excuse(90, Fault.WAYPOINT_MISSED, Fault.TRANSITION_FAILED, Fault.BAD_BATTERY)
        self._land()
        self._wait(lambda: self._activity is not Activity.FLYING, 15, "a landing pauses a mission")
        if self._activity is not Activity.COMPLETE:
            self._try_a_start_that_must_be_refused(self.guidance.resume)
            self.guidance.resume()
            self._take_off(by_pilot=bool(self.bridge))

    def _outage(self):
        for_s = self.draw.choice([2, 4, 10])
        way = self.draw.choice(["stalled_until_s", "dead_until_s"])
        self._note(f"{way} for {for_s} s")
        for one in self.draw.choice([[self.radio.up], [self.radio.up, self.radio.down]]):
            setattr(one, way, self.time_s + for_s)
        self.judge.excuse(for_s + 40, *SENSOR_FAULTS, Fault.TRANSITION_FAILED)
        self.run(for_s + 8)
        self._must_hold_and_engage_again()

    def _disengage(self):
        trouble = self.draw.choice(["none", "lost", "refused"])
        self._note(f"with the hold {trouble}")
        if trouble == "lost":
            self.radio.up.dead_until_s = self.time_s + self.draw.choice([0.2, 5])
        elif trouble == "refused":
            self._for_a_while(self.autopilot, "refuses_targets", True, 5.0)
        self.bridge.bridge.control.disengage(self.time_s)
        self.run(12)
        self._must_hold_and_engage_again()

    # What several of those share

    def _start_a_disturbance(self):
        """Start a trouble that calls for no action, to overlap with whatever comes next."""
        draw, for_s = self.draw, self.draw.choice([1, 4, 12])
        kind = draw.choice(["none", "clock", "clock", "worker", "sensor"])
        if kind == "clock":
            step_s = draw.choice([-3600, -60, -0.5, 0.5, 60, 86_400])
            self._note(f"the clock steps {step_s} s")
            self.wall_offset_s += step_s
        elif kind == "worker":
            trouble = draw.choice([0.3, 2.0, MemoryError(), "hangs"])
            self._note(f"the worker for legs: {trouble!r} for {for_s} s")
            self._for_a_while(self.workers.legs, "trouble", trouble, for_s)
            self.judge.excuse(for_s + WORKER_CLEARS_S, Fault.PLANNING_FAILED)
        elif kind == "sensor":
            topic = draw.choice(["airspeed", "wind", "charge"])
            self._note(f"no {topic} for {for_s} s")
            self._for_a_while(self, "silent", {topic}, for_s, then=set())
            self.judge.excuse(for_s + SENSOR_CLEARS_S, *SENSOR_FAULTS)

    def _for_a_while(self, owner, name, value, for_s, then=None):
        setattr(owner, name, value)
        self._endings.append((self.time_s + for_s, lambda: setattr(owner, name, then)))

    def _pilot_wanders(self, for_s=None):
        away_ne_m_s = cmath.rect(4, self.draw.uniform(0, math.tau))
        self.aircraft.sticks = away_ne_m_s, max(self.aircraft.altitude_m, LOWEST_WAYPOINT_M)
        self.run(for_s or self.draw.choice([0, 6]))

    def _hand_back(self):
        self.aircraft.sticks = None
        for _ in range(5 if self.bridge else 0):
            if not (refusal := self.engage()):
                return
            self.run(4)
        if self.bridge:
            self._note(f"engage refused: {refusal}")
            self._wait(lambda: False, 0, "the bridge can be engaged again")

    def _start_the_node_again(self, keeps_state):
        self.kill_node()
        self.state_text = self.state_text if keeps_state else None
        self.run(self.draw.choice([1, 3, 8]))
        self.start_node()
        self.mission = None
        self.run(4)

    def _must_hover(self, invariant):
        aircraft, still_s = self.aircraft, [self.time_s]

        def has_hovered():
            setpoint = self.setpoint
            if not setpoint or setpoint.mode is FlightMode.PLANE or aircraft.speed_m_s > 0.7:
                still_s[0] = self.time_s
            return self.time_s - still_s[0] > 6

        self._wait(has_hovered, HOVER_WITHIN_S, invariant)
        self.judge.require(self._activity is not Activity.FLYING, invariant)

    def _must_hold_and_engage_again(self):
        if not self.bridge.is_in_control:
            self.judge.require(self.autopilot.is_holding(), "a hold is taken in the end")
            self._hand_back()

    def _send_list(self, start=True):
        self._places, route = self._random_list()
        self.mission = self.guidance.offer(route, start)
        self.judge.expect(self._places)

    def _send_list_in_the_air(self):
        """Half of the time the battery is flat. That is an alarm, and no reason to stay away."""
        if self.draw.random() < 0.5:
            self._note("with a flat battery")
            self.judge.excuse(30, Fault.BATTERY_SHORT, Fault.BAD_BATTERY)
            self._for_a_while(self.aircraft, "charge", FLAT, 12, then=0.99)
            self.run(5)
        self._send_list()
        self._wait(lambda: self._activity is Activity.FLYING, 20, "nothing is refused in the air")

    def _wait(self, condition, within_s, invariant):
        if not condition() and not self.run(within_s, condition):
            self.judge.require(False, invariant, str(self.node and self.guidance.status()))
            raise DayOverError

    @property
    def _activity(self):
        return self.guidance.status().activity

    def _note(self, text):
        self.log.append(f"{self.time_s:.0f} s: {text}")

    # Missions

    def _random_places(self, start_ne_m):
        draw, places, count = self.draw, [], self.draw.randint(2, 4)
        for number in range(1, count + 1):
            length_m = draw.choice(LEG_LENGTHS_M[self.kind])
            # The way tends back to the pad, so that the day stays near the field.
            homeward_rad = cmath.phase(PAD.position_ne_m - start_ne_m) + draw.uniform(-2.2, 2.2)
            start_ne_m += cmath.rect(length_m, homeward_rad)
            is_passed = number < count and draw.random() < 0.4
            hold_s = 0 if is_passed else draw.choice([0, 0, 2])
            height_m = draw.uniform(LOWEST_WAYPOINT_M + 3, 32)
            places.append(Waypoint(start_ne_m.real, start_ne_m.imag, height_m, hold_s, is_passed))
        return places

    def _random_list(self):
        """Return waypoints that begin at or above the aircraft, and their route."""
        here = self.aircraft.motion.place
        first = replace(here, altitude_m=max(here.altitude_m, LOWEST_WAYPOINT_M))
        places = [first, *self._random_places(here.position_ne_m)]
        return places, Route.through(places)

    def _random_file(self):
        """Return the true places of a ground station's mission, and its route around its home."""
        around_home = self._random_places(0j)
        route = Route.of_file(ground_station_mission(*around_home, takeoff_m=20), 2)
        places = [
            replace(one, north_m=one.north_m + PAD.north_m, east_m=one.east_m + PAD.east_m)
            for one in around_home
        ]
        return places, replace(route, anchor=HOME.moved(PAD.position_ne_m))


def fly(seed):
    """Return one day, and the first breach of each invariant that it broke."""
    day = Day(seed)
    day.fly()
    return day, day.judge.broken
