"""The dialect of MAVLink that is spoken. ArduPilot's holds the common one, which is PX4's."""

from typing import Any, TypeAlias

from pymavlink.dialects.v20 import ardupilotmega

mavlink: Any = ardupilotmega
"""pymavlink generates this module, and it has no types."""
Message: TypeAlias = Any
"""Any message of the dialect. Its fields are named as in MAVLink's definitions."""
