"""A judge of sampled flight. Its rates come from differencing, not from the planner's formulas."""

import numpy as np

from hover_traversal_planner import FlightMode, Sample, WindProfile
from hover_traversal_planner.reports.series import evenly

GRAVITY = 9.80665
SLACK = 1.01


def sampled(legs, step_s=0.01):
    """Sample legs evenly, leaving out a last step too short to difference over."""
    step_s = max(step_s, min(sum(leg.duration_s for leg in legs) / 60_000, 0.1))
    flight = Sample.joined(chunk for _, chunk in evenly(legs, step_s))
    keep = np.append(np.diff(flight.time_s) > step_s / 5, True)
    return Sample(*(field[keep] for field in flight))


def middle(values):
    return (values[1:] + values[:-1]) / 2


def assert_keeps_limits(flight, vehicle, smooth=False):
    limits, speeds = vehicle.limits, vehicle.speeds
    step = np.diff(flight.time_s)
    speed = flight.airspeed_m_s
    acceleration = np.diff(speed) / step
    turn = np.diff(np.unwrap(flight.heading_rad)) / step
    assert speed.min() >= 0
    assert speed.max() <= limits.airspeed_m_s + 0.01
    assert acceleration.max() <= limits.acceleration_m_s2 * SLACK
    assert -acceleration.min() <= limits.deceleration_m_s2 * SLACK
    assert np.degrees(abs(turn).max()) <= limits.heading_rate_deg_s * SLACK
    bank = np.arctan(middle(speed) * abs(turn) / GRAVITY)
    assert np.degrees(bank.max()) <= (limits.bank_deg or 90) * SLACK
    assert -limits.descent_m_s * SLACK <= flight.climb_m_s.min()
    assert flight.climb_m_s.max() <= limits.climb_m_s * SLACK
    for mode in FlightMode:
        fit = vehicle.power[mode]
        assert (speed[flight.mode == mode] <= fit.max_airspeed_m_s + 0.01).all()
    wing = flight.mode == FlightMode.PLANE
    stall = speeds.stall_m_s / np.sqrt(np.cos(bank))
    assert (middle(speed) >= stall - 0.01)[wing[1:] & wing[:-1]].all()
    if smooth and len(step) > 1:
        assert abs(np.diff(acceleration) / middle(step)).max() <= limits.jerk_m_s3 * SLACK
        heading_acceleration = np.degrees(abs(np.diff(turn) / middle(step)).max())
        assert heading_acceleration <= limits.heading_acceleration_deg_s2 * SLACK


def assert_flyable(legs, smooth=False, step_s=0.01):
    """Assert that legs keep the limits, obey the wind triangle and end in hover at their goal."""
    vehicle = legs[0].trajectory.vehicle
    flight = sampled(legs, step_s)
    start, end = legs[0].start, legs[-1].end
    assert abs(flight.position_ne_m[-1] - end.position_ne_m) < 0.01
    assert abs(flight.altitude_m[-1] - end.altitude_m) < 0.01
    if len(flight.time_s) < 2:
        return flight
    assert_keeps_limits(flight, vehicle, smooth)
    step = np.diff(flight.time_s)
    field = legs[0].trajectory.wind
    wind, blows = field.at(start.altitude_m), field.at(start.altitude_m).velocity_ne_m_s
    if isinstance(field, WindProfile):
        levels = [level.velocity_ne_m_s for level in field.winds]
        blows = np.interp(flight.altitude_m, field.altitudes_m, levels)
    velocity = flight.airspeed_m_s * np.exp(1j * flight.heading_rad) + blows
    # A climb in hover follows a changing wind only as fast as the nose can turn.
    still = (flight.velocity_ne_m_s == 0) & isinstance(field, WindProfile)
    velocity[1:-1][still[1:-1]] = 0
    assert abs(velocity[0] - start.ground_velocity_ne_m_s(wind)) < 1e-3
    assert abs(velocity[-1]) < 1e-3
    flown = start.position_ne_m + np.cumsum(middle(velocity) * step)
    assert abs(flown - flight.position_ne_m[1:]).max() < 0.02
    climbed = start.altitude_m + np.cumsum(middle(flight.climb_m_s) * step)
    assert abs(climbed - flight.altitude_m[1:]).max() < 0.02
    power_w = vehicle.power_w(
        flight.mode[:-1],
        middle(flight.airspeed_m_s),
        np.diff(flight.airspeed_m_s) / step,
        np.diff(np.unwrap(flight.heading_rad)) / step,
        np.diff(flight.altitude_m) / step,
    )
    energy_j = sum(leg.energy_j for leg in legs)
    assert abs(power_w.dot(step) - energy_j) < 0.005 * energy_j + 2 * power_w.max() * step.max()
    return flight


def modes_in_order(modes):
    modes = np.asarray(modes)
    return [FlightMode(mode).label for mode in modes[np.append(True, np.diff(modes) != 0)]]
