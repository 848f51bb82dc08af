"""What `engage` requires of an autopilot's parameters and health, and what it only advises."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from hover_traversal_planner.autopilot.aircraft import Aircraft
from hover_traversal_planner.autopilot.parameters import ParameterReader
from hover_traversal_planner.telemetry.dialect import mavlink

SLOWEST_ROUND_TRIP_S = 0.6
"""Any slower, and a lost position or two make the odometry too old for the guidance."""


class Finding(NamedTuple):
    """Something that is wrong, in a sentence. What is not unsafe is only a warning."""

    text: str
    is_unsafe: bool = True


class Rule(NamedTuple):
    """What one parameter must be, or should be.

    Attributes:
        name: The parameter.
        accepts: Whether a value is good.
        wanted: The good values, in words.
        otherwise: What another value leads to.
        is_unsafe: Whether another value makes `engage` refuse, and not just warn.
        is_required: Whether silence makes it refuse too, because the factory value is unsafe.
    """

    name: str
    accepts: Callable[[float], bool]
    wanted: str
    otherwise: str
    is_unsafe: bool = False
    is_required: bool = False


ARDUPILOT_RULES = (
    Rule(
        "Q_ENABLE",
        lambda value: value > 0,
        "1 or 2",
        "the aircraft is a plain fixed wing, which cannot hover",
        is_unsafe=True,
    ),
    Rule(
        "Q_GUIDED_MODE",
        lambda value: value != 0,
        "1",
        "each hover becomes a circle on the wing",
        is_unsafe=True,
        is_required=True,
    ),
    Rule(
        "FS_LONG_ACTN",
        lambda value: value != 0,
        "1 (return) or another action",
        "nothing happens in GUIDED when the radio is lost",
        is_unsafe=True,
        is_required=True,
    ),
    # This holds with FENCE_ENABLE 0 too, since a switch or a takeoff can enable the fence.
    Rule(
        "FENCE_ACTION",
        lambda value: value not in (6, 7),
        "1 (return)",
        "the return from a breach stays in GUIDED, where the next goal would override it",
        is_unsafe=True,
    ),
    Rule(
        "FENCE_ACTION",
        lambda value: value != 0,
        "1 (return)",
        "nothing stops the aircraft outside a fence, where ArduPlane refuses the bridge's hold",
    ),
    Rule("THR_FAILSAFE", lambda value: value == 1, "1", "a lost radio triggers no failsafe"),
    Rule(
        "FS_EKF_THRESH",
        lambda value: value > 0,
        "above 0",
        "a hover goes on trusting a position that is lost",
    ),
    Rule(
        "BATT_FS_LOW_ACT",
        lambda value: value != 0,
        "1 (return) or another action",
        "an aircraft that is left in a hover stays there as its battery runs low",
    ),
    Rule(
        "Q_WVANE_GAIN",
        lambda value: value <= 2,
        "about 1",
        "the heading may oscillate in a windy hover, which wastes energy",
    ),
)

PX4_RULES = (
    Rule(
        "COM_OBL_RC_ACT",
        lambda value: value in (3, 5),
        "5 (Hold)",
        "the aircraft neither holds nor returns when the setpoints stop",
        is_unsafe=True,
        is_required=True,
    ),
    Rule(
        "COM_OF_LOSS_T",
        lambda value: value <= 5,
        "1, and at most 5",
        "the aircraft flies on for that many seconds when the setpoints stop",
        is_unsafe=True,
    ),
    Rule(
        "MAV_FWDEXTSP",
        lambda value: value != 0,
        "1",
        "PX4 ignores the setpoints",
        is_unsafe=True,
    ),
    Rule(
        "COM_OBL_RC_ACT",
        lambda value: value != 3,
        "5 (Hold)",
        "the aircraft returns home when the setpoints stop",
    ),
    Rule(
        "COM_QC_ACT",
        lambda value: value in (-1, 2),
        "2 (Hold)",
        "the hold after a quad-chute becomes a return or a landing",
    ),
    Rule(
        "COM_RC_OVERRIDE",
        lambda value: bool(int(value) & 2),
        "3",
        "moving the sticks does not take over from OFFBOARD",
    ),
    Rule(
        "COM_RCL_EXCEPT",
        lambda value: not int(value) & 4,
        "0",
        "a lost radio triggers no failsafe in OFFBOARD",
    ),
    Rule(
        "COM_LOW_BAT_ACT",
        lambda value: value != 0,
        "3 (return, then land)",
        "an aircraft that is left in Hold stays there as its battery runs low",
    ),
    Rule(
        "GF_ACTION",
        lambda value: value >= 2,
        "2 (Hold) or 3 (Return)",
        "the aircraft may be guided on through a fence, since PX4 does not report its state",
    ),
    Rule(
        "NAV_LOITER_RAD",
        lambda value: abs(value) <= 150,
        "at most 150",
        "Hold on the wing can take the aircraft more than 300 m from the route",
    ),
)

_SENSORS = {
    mavlink.MAV_SYS_STATUS_AHRS: Finding("the autopilot's estimator (AHRS) is unhealthy"),
    mavlink.MAV_SYS_STATUS_SENSOR_3D_GYRO: Finding("the gyroscope is unhealthy"),
    mavlink.MAV_SYS_STATUS_SENSOR_3D_ACCEL: Finding("the accelerometer is unhealthy"),
    mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE: Finding("the barometer is unhealthy"),
    mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE: Finding(
        "the airspeed sensor is unhealthy"
    ),
    mavlink.MAV_SYS_STATUS_SENSOR_GPS: Finding("the GPS is unhealthy"),
    mavlink.MAV_SYS_STATUS_SENSOR_3D_MAG: Finding("the compass is unhealthy", is_unsafe=False),
    mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER: Finding(
        "the radio receiver has no signal, so no pilot can take over by it", is_unsafe=False
    ),
}


def check_parameters(rules: Iterable[Rule], parameters: ParameterReader) -> Iterator[Finding]:
    """Yield what is wrong with the parameters of a reading that has finished."""
    unchecked = set()
    for rule in rules:
        value, verb = parameters.values.get(rule.name), "must" if rule.is_unsafe else "should"
        demand = f"it {verb} be {rule.wanted}, or {rule.otherwise}"
        if rule.name not in parameters.unanswered and value is not None:
            if not rule.accepts(value):
                yield Finding(f"{rule.name} is {value:g}, but {demand}", rule.is_unsafe)
        elif rule.is_required or (rule.is_unsafe and value is not None):
            yield Finding(f"the autopilot does not answer for {rule.name}, and {demand}")
        else:  # This firmware does not have it, or its factory value is safe.
            unchecked.add(rule.name)
    if unchecked:
        names = ", ".join(sorted(unchecked))
        yield Finding(f"not checked, as the autopilot did not answer: {names}", is_unsafe=False)


def check_health(aircraft: Aircraft) -> Iterator[Finding]:
    """Yield what the autopilot itself reports to be wrong."""
    if aircraft.mode is None:
        yield Finding("the autopilot reports no VTOL state, so the aircraft may be unable to hover")
    if aircraft.is_in_failsafe:
        yield Finding("the autopilot is in a failsafe, which the bridge will not override")
    if aircraft.is_fence_breached:
        yield Finding("the fence is breached")
    if (round_trip_s := 2 * aircraft.latency.one_way_s) > SLOWEST_ROUND_TRIP_S:
        yield Finding(
            f"the link's round trip takes {round_trip_s:.2f} s, and the bridge cannot steer "
            f"through more than {SLOWEST_ROUND_TRIP_S:g} s"
        )
    yield from (finding for bit, finding in _SENSORS.items() if aircraft.unhealthy & bit)
