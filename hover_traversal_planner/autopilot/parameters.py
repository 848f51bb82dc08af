"""Reading an autopilot's parameters by name. Nothing here can change one."""

import math
import struct
from collections.abc import Iterable
from typing import Any

from hover_traversal_planner.autopilot.link import Link, mavlink

ASK_AGAIN_S = 0.3
ABSENT_AFTER_S = 2.0
"""Neither autopilot answers for a name that it does not have, so silence must be timed."""
UNANSWERED_AFTER_S = 5.0
"""A parameter that must exist is given this long, in case the link is losing messages."""
OLD_NAMES = {
    "AIRSPEED_MIN": "ARSPD_FBW_MIN",
    "AIRSPEED_MAX": "ARSPD_FBW_MAX",
}
"""ArduPlane renamed these in 4.5."""
_PRESENT_NAMES = {old: new for new, old in OLD_NAMES.items()}
_INTEGER_FORMATS = {
    mavlink.MAV_PARAM_TYPE_UINT8: "<B",
    mavlink.MAV_PARAM_TYPE_INT8: "<b",
    mavlink.MAV_PARAM_TYPE_UINT16: "<H",
    mavlink.MAV_PARAM_TYPE_INT16: "<h",
    mavlink.MAV_PARAM_TYPE_UINT32: "<I",
    mavlink.MAV_PARAM_TYPE_INT32: "<i",
}


class ParameterReader:
    """Asks for parameters until each is answered or its time is up.

    Attributes:
        values: The newest value of each parameter that was asked for, under its present name.
        unanswered: The names that the latest reading has had no answer for.
    """

    def __init__(self, link: Link, target: tuple[int, int]) -> None:
        self._link, self._target = link, target
        self.values: dict[str, float] = {}
        self.unanswered: set[str] = set()
        self._deadlines_s: dict[str, float] = {}
        self._asked_s = -math.inf

    def read(self, names: Iterable[str], required: Iterable[str], now_s: float) -> None:
        """Start to read parameters afresh. Those that are `required` are waited for longer."""
        existing = {*required, *self.values}
        self._deadlines_s = {
            name: now_s + (UNANSWERED_AFTER_S if name in existing else ABSENT_AFTER_S)
            for name in names
        }
        self.unanswered, self._asked_s = set(self._deadlines_s), -math.inf

    def is_reading(self, now_s: float) -> bool:
        """Return whether an answer is still being waited for."""
        return any(now_s < self._deadlines_s[name] for name in self.unanswered)

    def take(self, message: Any) -> None:
        """Take a PARAM_VALUE, whoever asked for it."""
        name = _PRESENT_NAMES.get(message.param_id, message.param_id)
        value = decoded(message.param_value, message.param_type)
        if name in self._deadlines_s and math.isfinite(value):
            self.values[name] = value
            self.unanswered.discard(name)

    def step(self, now_s: float) -> None:
        """Ask for what is still missing, under each of its names."""
        if now_s - self._asked_s < ASK_AGAIN_S or not self.is_reading(now_s):
            return
        self._asked_s = now_s
        for name in sorted(self.unanswered):
            for spelling in filter(None, (name, OLD_NAMES.get(name))):
                self._link.mav.param_request_read_send(*self._target, spelling.encode(), -1)


def decoded(value: float, kind: int) -> float:
    """Return the value of a PARAM_VALUE of a MAV_PARAM_TYPE, in either of MAVLink's encodings.

    ArduPilot converts an integer to a float. PX4 copies its bytes into the float, which for any
    integer below a billion gives a fraction or a NaN. So the value shows which was done.
    """
    if kind not in _INTEGER_FORMATS or value.is_integer():
        return value
    return float(struct.unpack_from(_INTEGER_FORMATS[kind], struct.pack("<f", value))[0])
