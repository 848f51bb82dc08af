"""Seeded routes among fences and hills and under power limits, and a judge of what becomes of them.

The judge shares no code with the planner. It integrates the track from airspeed and heading, takes
the power from the profile's coefficients, and has a geometry of its own.
"""

import cmath
import math
import random
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from hover_traversal_planner import FlightMode, Geofence, Waypoint, Wind, WindProfile, Zone
from support.physics import GRAVITY, middle, sampled
from support.routes import survey, wandering

SLACK_M = 0.05
"""The judge's own integration errs by up to 2 cm."""


@dataclass(frozen=True)
class Hills:
    """Round hills and hollows on a plain, each given by its middle, its height and its width."""

    hills: tuple = ()

    def heights_m(self, positions_ne_m):
        heights_m = np.zeros(np.shape(positions_ne_m))
        for middle_ne_m, height_m, width_m in self.hills:
            heights_m += height_m * np.exp(-((abs(positions_ne_m - middle_ne_m) / width_m) ** 2))
        return heights_m


def box(route, room_m):
    """Return the rectangle that lies some way outside a route."""
    north, east = zip(*((one.north_m, one.east_m) for one in route), strict=True)
    low_n, high_n = min(north) - room_m, max(north) + room_m
    low_e, high_e = min(east) - room_m, max(east) + room_m
    return Zone.polygon([(low_n, low_e), (high_n, low_e), (high_n, high_e), (low_n, high_e)])


def _beside(draw, route, away_m):
    """Return a point some way to one side of a route, and the direction away from it."""
    first, last = draw.choice(list(pairwise(route)))
    run = last.position_ne_m - first.position_ne_m
    share = draw.choice([0, 1, draw.random()])
    out = cmath.rect(1, cmath.phase(run) + draw.choice([-1, 1]) * math.pi / 2)
    return first.position_ne_m + share * run + away_m * out, out


def random_fence(draw, route):
    def room_m():
        return draw.choice([draw.uniform(0.2, 5), draw.uniform(5, 40), draw.uniform(5, 40)])

    places = np.array([one.position_ne_m for one in route])
    centre = (
        places.real.min() + places.real.max() + 1j * (places.imag.min() + places.imag.max())
    ) / 2
    radius_m = abs(places - centre).max() + room_m()
    # A star: a circle with its corners pulled in, but only where the route leaves room.
    star = [
        centre + cmath.rect(radius_m * draw.uniform(0.97, 1.3), a) for a in np.arange(0, 6.28, 0.3)
    ]
    zones = draw.choice(
        [
            [],
            [box(route, room_m())],
            [box(route, room_m())],
            [Zone.circle(centre.real, centre.imag, radius_m)],
            [Zone.polygon([(corner.real, corner.imag) for corner in star])],
        ]
    )
    for _ in range(draw.choice([0, 0, 1, 2])):
        near, out = _beside(draw, route, room_m())
        size_m = draw.uniform(2, 40)
        if draw.random() < 0.5:
            middle_ne_m = near + size_m * out
            zones.append(Zone.circle(middle_ne_m.real, middle_ne_m.imag, size_m, keep_out=True))
        else:
            corners = [near + size_m * out * one for one in (0, 1 + 0.4j, 0.7, 1 - 0.4j)]
            zones.append(Zone.polygon([(one.real, one.imag) for one in corners], keep_out=True))
    aloft_m = [one.altitude_m for one in route if not one.on_ground]
    floor_m = draw.choice([None, min(aloft_m) - draw.choice([0, draw.uniform(-0.5, 10)])])
    ceiling_m = draw.choice([None, max(aloft_m) + draw.choice([0, draw.uniform(-0.5, 10)])])
    if floor_m is not None and ceiling_m is not None:
        floor_m = min(floor_m, ceiling_m)
    return Geofence(zones, floor_m, ceiling_m)


def random_hills(draw, route):
    hills = []
    for _ in range(draw.randint(1, 3)):
        width_m = draw.uniform(25, 150)
        height_m = draw.uniform(-0.3, 1) * min(width_m, 70)
        hills.append((_beside(draw, route, width_m * draw.uniform(0.6, 2))[0], height_m, width_m))
    return Hills(tuple(hills))


def random_power_w(draw, vehicle):
    """Return a limit from a little below a hover's power up to the peak of a free flight."""
    hover_w = vehicle.hover_power_w(Wind())
    speeds_m_s = np.linspace(0, vehicle.speeds.hybrid_to_plane_m_s, 30)
    steady_w = vehicle.power_w(FlightMode.HYBRID, speeds_m_s).max()
    rates = vehicle.limits.acceleration_m_s2, 0.0, vehicle.limits.climb_m_s
    peak_w = vehicle.power_w(FlightMode.HYBRID, speeds_m_s, *rates).max()
    return round(
        draw.choice([draw.uniform(0.98 * hover_w, steady_w), *[draw.uniform(steady_w, peak_w)] * 3])
    )


def limited_route(seed, vehicle):
    """Return the waypoints, the wind and the options of a mission that has all three limits."""
    draw = random.Random(seed)
    if draw.random() < 0.2:
        route = survey(draw.randint(2, 3), draw.uniform(100, 400), draw.uniform(20, 80))
    else:
        lengths, rises = draw.choice([(2.2, 3), (1.3, 2.9), (1, 2)]), draw.choice([0, 3, 15])
        route = wandering(
            draw,
            draw.randint(1, 5),
            lambda: 10 ** draw.uniform(*lengths),
            lambda: draw.choice([0, draw.gauss(0, rises)]),
            draw.choice([180, 120, 30]),
        )
    stops = draw.choice([0, 0, 0.3, 1])
    route = [replace(one, fly_through=False) if draw.random() < stops else one for one in route]
    ground = random_hills(draw, route)
    clearance_m = draw.choice([20, 20, 10])
    if draw.random() < 0.6:  # The owner has looked at the map, but only under the waypoints.
        least_m = ground.heights_m(np.array([one.position_ne_m for one in route])) + clearance_m
        route = [
            replace(one, altitude_m=max(one.altitude_m, low_m + draw.uniform(0, 12)))
            for one, low_m in zip(route, least_m.tolist(), strict=True)
        ]
    if draw.random() < 0.3:
        first, last = (
            Waypoint(
                one.north_m, one.east_m, float(ground.heights_m(one.position_ne_m)), on_ground=True
            )
            for one in (route[0], route[-1])
        )
        route = [first, *route, last]
    limit_m_s = vehicle.limits.hover_wind_m_s
    wind = Wind.from_compass(
        draw.choice([0, *[draw.uniform(0, 0.8) * limit_m_s] * 5]), draw.uniform(0, 360)
    )
    if draw.random() < 0.15:
        low = Wind.from_compass(wind.speed_m_s / 3, wind.from_deg + draw.gauss(0, 20))
        wind = WindProfile((0, draw.uniform(45, 120)), (low, wind))
    options = {
        "fence": random_fence(draw, route),
        "ground": ground,
        "min_clearance_m": clearance_m,
        "max_power_w": random_power_w(draw, vehicle),
        "pass_radius_m": draw.choice([10, 10, 5]),
    }
    return route, wind, options


def pads_of(route, ground):
    """Return where a route stands on the ground: as it says, or with an end within 1 m of it."""
    ends = [
        end
        for end in (route[0], route[-1])
        if abs(end.altitude_m - ground.heights_m(end.position_ne_m)) <= 1
    ]
    return [*ends, *(one for one in route if one.on_ground)]


def outside_m(zone, places):
    """Return how far some places are on the wrong side of a zone, by the angle that it winds."""
    corners = list(zone.corners_ne_m)
    if len(corners) == 1:
        inside_m = zone.radius_m - abs(places - corners[0])
    else:
        nearest_m, wound = np.full(len(places), np.inf), np.zeros(len(places))
        for first, last in pairwise([*corners, corners[0]]):
            share = np.clip(((places - first) / (last - first)).real, 0, 1)
            nearest_m = np.minimum(nearest_m, abs(first + share * (last - first) - places))
            wound += np.angle((last - places) * np.conj(first - places))
        inside_m = np.where(abs(wound) > math.pi, nearest_m, -nearest_m)
    return inside_m if zone.keep_out else -inside_m


def trespasses_m(places, altitudes_m, pads, options):
    """Return how far some places go beyond each limit on the track, by the rules of the manual."""
    found, fence, ground = {}, options.get("fence"), options.get("ground")
    from_pads_m = [abs(places - pad.position_ne_m) for pad in pads]
    if fence and fence.zones:
        found["zone"] = max(outside_m(zone, places).max() for zone in fence.zones)
    if fence and fence.ceiling_m is not None:
        found["ceiling"] = altitudes_m.max() - fence.ceiling_m
    if fence and fence.floor_m is not None:
        away = np.min([np.full(len(places), np.inf), *from_pads_m], axis=0) > 20.1
        found["floor"] = fence.floor_m - altitudes_m[away].min(initial=np.inf)
    if ground:
        least_m = clearance_m = options.get("min_clearance_m", 20)
        for pad, away_m in zip(pads, from_pads_m, strict=True):
            by_pad_m = np.maximum(
                clearance_m * away_m / 300, 0.6 * abs(altitudes_m - pad.altitude_m)
            )
            least_m = np.minimum(least_m, by_pad_m - 1)
        found["ground"] = (ground.heights_m(places) + least_m - altitudes_m).max()
    return found


def power_w(vehicle, mode, speed, acceleration=0.0, turn=0.0, climb=0.0):
    """Return the power in one mode, by the formulas of the profile's reference."""
    fit, mass_kg = vehicle.power[mode], vehicle.mass_kg
    held = np.clip(speed, fit.min_airspeed_m_s, fit.max_airspeed_m_s)
    level = steady = polynomial.polyval(held, fit.steady_w)
    for rows, applies in (
        (fit.speeding_up_w, acceleration > 1e-4),
        (fit.slowing_down_w, acceleration < -1e-4),
    ):
        terms = [polynomial.polyval(held, row) * acceleration**at for at, row in enumerate(rows)]
        level = np.where(applies, sum(terms) if rows else steady, level)
    if fit.thrust_efficiency and not fit.speeding_up_w:
        level = level + mass_kg * held * np.maximum(acceleration, 0) / fit.thrust_efficiency
    lifting = fit.climb_w_per_m_s or mass_kg * GRAVITY / vehicle.power.climb_efficiency
    vertical = np.maximum(np.where(climb > 0, lifting, fit.descent_w_per_m_s) * climb, -level / 2)
    return level + fit.turning_w * (speed * turn / GRAVITY) ** 2 + vertical


def assert_keeps_operating_limits(legs, pads, options):
    """Assert that legs stay inside the fence, above the ground and below the power limit."""
    flight, vehicle, field = (
        sampled(legs, 0.02),
        legs[0].trajectory.vehicle,
        legs[0].trajectory.wind,
    )
    step, winds = np.diff(flight.time_s), getattr(field, "winds", [field])
    heights_m = getattr(field, "altitudes_m", [0])
    blows = np.interp(flight.altitude_m, heights_m, [one.velocity_ne_m_s for one in winds])
    velocity = flight.airspeed_m_s * np.exp(1j * flight.heading_rad) + blows
    velocity[flight.velocity_ne_m_s == 0] = 0  # In shear, a hover's nose may lag behind the wind.
    places = flight.position_ne_m[0] + np.append(0, np.cumsum(middle(velocity) * step))
    altitudes_m = flight.altitude_m[0] + np.append(0, np.cumsum(middle(flight.climb_m_s) * step))
    slack_m = SLACK_M + abs(places - flight.position_ne_m).max()
    assert slack_m < 0.3, "the airspeed and the heading do not give the track"
    for name, by_m in trespasses_m(places, altitudes_m, pads, options).items():
        assert by_m <= slack_m, f"{name} by {by_m:.2f} m"
    motion = (
        middle(flight.airspeed_m_s),
        np.diff(flight.airspeed_m_s) / step,
        np.diff(np.unwrap(flight.heading_rad)) / step,
        np.diff(flight.altitude_m) / step,
    )
    for mode in FlightMode if options.get("max_power_w") else ():
        flown = (flight.mode[1:] == mode) & (flight.mode[:-1] == mode)
        peak_w = power_w(vehicle, mode, *(values[flown] for values in motion)).max(initial=0)
        assert peak_w <= options["max_power_w"] * 1.001, f"{peak_w:.1f} W"


def _reach_m_s(vehicle, limit_w):
    """Return an airspeed that is surely reached within a limit, with 3% of it to spare."""
    speeds, rules = vehicle.speeds, vehicle.autopilot
    grid = np.linspace(0, (rules and rules.cruise_airspeed_m_s) or vehicle.limits.airspeed_m_s, 500)
    quad_w, hybrid_w, plane_w = (
        np.max(
            [power_w(vehicle, mode, grid, np.float64(rate)) for rate in (-0.05, 0, 0.05)], axis=0
        )
        for mode in FlightMode
    )
    needed_w = np.max(
        [
            np.where(grid < speeds.quad_to_hybrid_m_s + 0.1, quad_w, 0),
            np.where(
                (grid > speeds.hybrid_to_quad_m_s - 0.1)
                & (grid < speeds.hybrid_to_plane_m_s + 0.1),
                hybrid_w,
                0,
            ),
            np.where(grid > speeds.plane_to_hybrid_m_s - 0.1, plane_w, 0),
        ],
        axis=0,
    )
    reach_m_s = grid[np.maximum.accumulate(needed_w) < 0.97 * limit_w].max(initial=0)
    if (
        rules
        and rules.transition_from_m_s
        and reach_m_s < (rules.cruise_airspeed_m_s or speeds.min_wing_cruise_m_s)
    ):
        return min(reach_m_s, 0.98 * rules.transition_from_m_s)
    return reach_m_s


def assert_true_cause(error, route, wind, vehicle, options):
    """Assert that a refusal names a waypoint, and that the limit which it names is broken there."""
    text, pads = str(error), pads_of(route, options["ground"])
    if "power limit" in text:
        reach_m_s = _reach_m_s(vehicle, options["max_power_w"])
        if "is too low" in text:
            assert reach_m_s < 1.05, text
            return
        assert f"waypoint {error.waypoint + 1}" in text
        ends = route[max(error.waypoint - 1, 0) : error.waypoint + 1]
        assert max(wind.at(end.altitude_m).speed_m_s for end in ends) > reach_m_s - 0.05, text
        return
    assert f"waypoint {error.waypoint + 1}" in text
    first, last = route[error.waypoint - ("straight leg" in text)], route[error.waypoint]
    places = np.linspace(first.position_ne_m, last.position_ne_m, 20_000)
    altitudes_m = np.linspace(first.altitude_m, last.altitude_m, 20_000)
    found = trespasses_m(places, altitudes_m, pads, options)
    name = next((name for name in ("ceiling", "floor", "ground") if name in text), "zone")
    assert "best" not in text, text
    assert found[name] > 0, text
