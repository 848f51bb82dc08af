"""What can go wrong in a flight of the fault campaign."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from hover_traversal_planner import FlightMode, InputError, Wind
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.status import Fault

SENSOR_CLEARS_S = 6.0
"""A jump back is doubted for up to 3 s, and a complaint then stays on the status for 2 s."""
WORKER_CLEARS_S = 16.0
"""A job that hung at the last moment is given up after about 11 s, and is then asked for again."""
FLIGHT_RECOVERS_S = 60.0
"""A wind or an airspeed that was believed, or a wing that was given up, takes a leg to unlearn."""


@dataclass
class Trouble:
    name: str
    until_s: float
    causes: tuple[Fault, ...] = ()
    clears_s: float = 0.0
    end: Callable[[], object] | None = None
    lie_m: float = 0.0
    height_error_m: float = 0.0

    def step(self, time_s):
        if self.end and time_s >= self.until_s:
            self.end()
            self.end = None

    def may_show(self, time_s):
        return time_s < self.until_s + self.clears_s + 0.1

    def deceit_m(self, time_s):
        return self.lie_m * self.may_show(time_s)


def random_troubles(flight):
    """Start one trouble. A worker's comes with another, since it shows only if a plan is needed."""
    draw = flight.draw
    kinds = [draw.choice([sensor] * 5 + [worker] * 5 + [operator] * 3 + [lasting_jump, squall])]
    if kinds == [worker]:
        kinds.append(draw.choice([operator, lasting_jump, lasting_jump, squall, sensor]))
    return [
        kind(flight, draw, flight.time_s + draw.choice([0.1, 1, 4, 8, 15, 35])) for kind in kinds
    ]


def squall(flight, draw, until_s):
    """The true wind changes for a while, at times to more than the hover limit."""
    wind = flight.aircraft.wind = Wind.from_compass(draw.uniform(0, 10), draw.uniform(0, 360))
    return Trouble(
        f"squall of {wind}",
        until_s,
        (Fault.WIND_ABOVE_LIMIT, Fault.BAD_AIR_DATA, Fault.TRANSITION_FAILED),
        FLIGHT_RECOVERS_S,
        lambda: setattr(flight.aircraft, "wind", flight.steady_wind),
    )


def sensor(flight, draw, until_s):
    """One sensor stops, comes late or early, gives nonsense or jumps."""
    name = draw.choice(["odometry", "odometry", "airspeed", "mode", "wind", "battery"])
    jump_ne = cmath.rect(1, draw.uniform(0, math.tau))
    nonsense, jumped = {
        "odometry": (
            lambda motion: motion._replace(altitude_m=math.nan),
            lambda motion: motion._replace(position_ne_m=motion.position_ne_m + 20 * jump_ne),
        ),
        "airspeed": (lambda _: math.inf, lambda _: 0.0),
        "mode": (lambda _: FlightMode.QUAD, lambda _: FlightMode.HYBRID),
        "wind": (
            lambda _: Wind(500, 0),
            lambda wind: Wind.from_velocity(wind.velocity_ne_m_s + 4 * jump_ne),
        ),
        "battery": (lambda _: Charge(0.99, 0.1), lambda charge: charge._replace(fraction=0.7)),
    }[name]
    how, link = draw.choice(
        [
            ("stops", lambda *_: None),
            ("stops", lambda *_: None),
            ("is stale", lambda value, stamp_s: (value, stamp_s - 40)),
            ("is from the future", lambda value, stamp_s: (value, stamp_s + 40)),
            ("is nonsense", lambda value, stamp_s: (nonsense(value), stamp_s)),
            ("jumps", lambda value, stamp_s: (jumped(value), stamp_s)),
        ]
    )
    flight.links[name] = link
    trouble = Trouble(f"{name} {how}", until_s, end=lambda: flight.links.pop(name, None))
    if name in ("odometry", "battery"):
        trouble.causes = (Fault.BAD_ODOMETRY if name == "odometry" else Fault.BAD_BATTERY,)
        trouble.clears_s, trouble.lie_m = SENSOR_CLEARS_S, 20.0 * (trouble.name == "odometry jumps")
    elif how in ("is nonsense", "jumps") or name == "mode":
        trouble.causes = (
            *(Fault.BAD_WIND, Fault.BAD_AIR_DATA, Fault.TRANSITION_FAILED),
            *(Fault.WIND_ABOVE_LIMIT, Fault.BAD_BATTERY),
        )
        trouble.clears_s = FLIGHT_RECOVERS_S
    else:
        trouble.causes, trouble.clears_s = (Fault.BAD_WIND, Fault.BAD_AIR_DATA), SENSOR_CLEARS_S
    return trouble


def lasting_jump(flight, draw, _):
    """The position estimate is reset, and stays where it has gone."""
    shift_ne_m = cmath.rect(draw.choice([3, 9, 40]), draw.uniform(0, math.tau))
    shift_up_m = draw.choice([0, 0, draw.uniform(-6, 6)])
    flight.shift_m = flight.shift_m[0] + shift_ne_m, flight.shift_m[1] + shift_up_m
    return Trouble(
        f"position reset by {abs(shift_ne_m):.0f} m and {shift_up_m:.0f} m up",
        flight.time_s,
        (Fault.BAD_ODOMETRY,),
        SENSOR_CLEARS_S,
        lie_m=abs(shift_ne_m) + abs(shift_up_m),
        height_error_m=abs(shift_up_m),
    )


def worker(flight, draw, until_s):
    """A worker is late, fails or hangs."""
    name = draw.choice(["legs", "legs", "missions"])
    which = getattr(flight.workers, name)
    which.trouble = draw.choice([0.3, 2.0, 5.0, 12.0, MemoryError(), "hangs"])
    return Trouble(
        f"worker of {name}: {which.trouble!r}",
        until_s,
        (Fault.PLANNING_FAILED,),
        WORKER_CLEARS_S,
        lambda: setattr(which, "trouble", None),
    )


def operator(flight, draw, until_s):
    """The operator pauses and resumes, cancels, or sends a new list, good or bad."""
    guidance, act = flight.guidance, draw.choice(["pause", "pause", "cancel", "list", "bad list"])
    if act == "pause":
        guidance.pause()
        return Trouble(act, until_s, end=guidance.resume)
    if act == "cancel":
        guidance.cancel(flight.missions[-1])
        return Trouble(act, until_s, end=flight.offer_new_list)
    if act == "bad list":
        guidance.refuse(InputError("the mission has no waypoints"))
        clears_s = 3 * WORKER_CLEARS_S
        return Trouble(act, until_s, (Fault.BAD_MISSION,), clears_s, flight.offer_new_list)
    flight.offer_new_list()
    return Trouble("new list", flight.time_s)
