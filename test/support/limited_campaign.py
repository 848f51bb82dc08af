"""The faults of `campaign`, inside a fence, among hills and under a power limit.

Besides its invariants, these hold:

6. An aircraft that is beyond the fence or too low has a fault that says so.
7. It gets there only by a gust, a lying sensor, or a stop that was reported to stray.
8. No setpoint asks for more than the power limit, unless a fault says so.
9. A mission is refused only if its straight legs break a limit, if no stop can keep it, or if
   a turn has no room where the wind allows no hover.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from hover_traversal_planner import Geofence, Waypoint, Zone
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Fault
from support.campaign import HIGHEST_M, LOWEST_WAYPOINT_M, FaultedFlight
from support.limits import Hills, trespasses_m

STRAYS_M, UNSAID_S = 3.5, 1.0
"""What the guidance may leave unsaid, and for how long: it looks four times a second."""
CLEARANCE_M = 10.0
POWER_SLACK, OVER_FOR_S = 1.02, 1.0
FORECAST_LAGS_S = 15.0
"""A forecast that failed in a gale is stale until the next has been asked for and planned."""
HARMLESS = ("pause", "cancel", "new list", "bad list", "worker", "battery")
"""These troubles do not move the aircraft off its plan."""


class LimitedFaultedFlight(FaultedFlight):
    def options_for(self, start, strategy):
        draw = self.draw
        self._radius_m, turn = draw.uniform(60, 220), cmath.rect(1, draw.uniform(0, math.tau))
        self._centre_ne_m = start.position_ne_m + draw.uniform(0, 0.5) * self._radius_m * turn
        corners = [self._centre_ne_m + self._radius_m * turn * one for one in (1, 1j, -1, -1j)]
        square = Zone.polygon([(one.real, one.imag) for one in corners])
        circle = Zone((self._centre_ne_m,), self._radius_m)
        mast_ne_m = self._centre_ne_m + 0.5 * self._radius_m * turn
        mast = Zone((mast_ne_m,), draw.uniform(2, 12), keep_out=True)
        hill = self._centre_ne_m + self._radius_m * turn * 1j, draw.uniform(10, 50), 50.0
        self._limits = {
            "fence": Geofence([draw.choice([square, circle]), mast], None, HIGHEST_M + 2),
            "ground": Hills((hill,)) if start.altitude_m > CLEARANCE_M + 4 else None,
            "min_clearance_m": CLEARANCE_M,
            "max_power_w": round(draw.uniform(560, 760)),
        }
        self._beyond_s = self._over_s = 0.0
        self._gale_s = -math.inf
        self._has_excuse = self._beyond_m(start.position_ne_m, start.altitude_m) > 0
        return self._limits

    def offer_new_list(self):
        """Offer legs that keep the limits from where the aircraft is now, if any can be found."""
        draw, places = self.draw, [self.sensed.place]
        through, count = draw.choice([0.0, 0.6, 1.0]), draw.randint(2, 5)
        for attempt in range(10_000):
            away_m = self._radius_m * draw.uniform(0.3, 1)
            at = self._centre_ne_m + cmath.rect(away_m, draw.uniform(0, math.tau))
            is_passed = draw.random() < through
            top_m = HIGHEST_M if is_passed and len(places) < count else self.highest_hover_m
            goal = Waypoint(at.real, at.imag, draw.uniform(LOWEST_WAYPOINT_M, top_m), 0, is_passed)
            before = goal if attempt > 200 and len(places) == 1 else places[-1]
            line = np.linspace(before.position_ne_m, at, 400)
            if self._beyond_m(line, np.linspace(before.altitude_m, goal.altitude_m, 400)) < -0.2:
                places.append(goal)
            if len(places) > count:
                break
        places[-1] = replace(places[-1], fly_through=False)
        self.missions.append(self.guidance.offer(Route.through(places[1:])))

    def may_refuse(self, mission):
        """The aircraft has moved on since its list was drawn, so a limit may be in its way."""
        is_in_the_way = "on the leg to waypoint 1," in mission.reason
        is_in_the_way |= self._needs_hover_in_gale(mission.reason)
        return super().may_refuse(mission) or (mission.fault is Fault.UNFLYABLE and is_in_the_way)

    def is_true(self, fault, text):
        if fault is Fault.BEYOND_LIMIT and ("the aircraft is" in text or "a gust" in text):
            return self._has_excuse
        is_doomed = "no stop keeps" in text or "even the best stop" in text
        is_doomed = (is_doomed and self._has_excuse) or self._needs_hover_in_gale(text)
        return super().is_true(fault, text) or is_doomed

    def _needs_hover_in_gale(self, text):
        """Where the limits leave no room for a turn, the wind aloft may allow no hover either."""
        return "hover" in text and self.time_s - self._gale_s < FORECAST_LAGS_S

    def _has_gale(self):
        winds = self.aircraft.wind, self.guidance.measurements.wind
        heights_m = LOWEST_WAYPOINT_M, HIGHEST_M
        return max(one.at(at_m).speed_m_s for one in winds for at_m in heights_m) > 7.5

    def step(self):
        if not self.setpoints and self.sensed.is_under_way:
            self._has_excuse = True
        super().step()
        if self._has_gale():
            self._gale_s = self.time_s
        texts = [text for _, text in self.guidance.faults.newest_first()]
        self._has_excuse |= any("no stop keeps" in text or "best stop" in text for text in texts)
        self._has_excuse |= any(not one.name.startswith(HARMLESS) for one in self.troubles)
        if not self.setpoints:
            return
        is_said = any(
            fault is Fault.BEYOND_LIMIT for fault, _ in self.guidance.faults.newest_first()
        )
        beyond_m = self._beyond_m(self.sensed.position_ne_m, self.sensed.altitude_m)
        assert beyond_m < 1.0 or self._has_excuse, f"it is {beyond_m:.1f} m beyond a limit"
        is_blind = "odometry" in self.links or self.guidance.measurements.motion is None
        is_late = any(
            one.name.startswith("worker") and one.may_show(self.time_s) for one in self.troubles
        )
        is_unsaid = beyond_m > STRAYS_M and not (is_said or is_blind or is_late)
        self._beyond_s = (self._beyond_s + 0.05) * is_unsaid
        assert self._beyond_s < UNSAID_S, f"it is {beyond_m:.1f} m beyond a limit, in silence"
        power_w = self.setpoints[-1].power_w
        is_over = power_w > POWER_SLACK * self._limits["max_power_w"] and not is_said
        self._over_s = (self._over_s + 0.05) * is_over
        assert self._over_s < OVER_FOR_S, f"a setpoint asks for {power_w:.0f} W"

    def _beyond_m(self, places_ne_m, altitudes_m):
        found = trespasses_m(
            np.atleast_1d(places_ne_m), np.atleast_1d(altitudes_m), [], self._limits
        )
        return max(found.values())
