"""Prints the guidance's setpoint whenever its flight mode changes."""

import math
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from hover_traversal_planner.msg import Setpoint

MODES = {Setpoint.MODE_QUAD: "Quad", Setpoint.MODE_HYBRID: "Hybrid", Setpoint.MODE_PLANE: "Plane"}


class Listener(Node):
    """Subscribes to `setpoint`."""

    def __init__(self) -> None:
        super().__init__("listener")
        self._mode: int | None = None
        self.create_subscription(Setpoint, "setpoint", self._show, qos_profile_sensor_data)

    def _show(self, setpoint: Setpoint) -> None:
        if setpoint.mode != self._mode:
            self._mode = setpoint.mode
            heading_deg = math.degrees(setpoint.heading_rad)
            air = f"{setpoint.airspeed_m_s:.1f} m/s on heading {heading_deg:03.0f}"
            print(f"{MODES[setpoint.mode]} at {air}", flush=True)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Listener())
