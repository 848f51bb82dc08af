"""Publishing `/clock`. Two clocks on it make time step back and forth, so only one may lead."""

import math
import time
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from hover_traversal_planner.ros import convert, qos

LISTEN_FIRST_S = 1.5
"""Discovery on one computer takes less, so a clock that is running has been heard by then."""
TIE_S = 3.0
"""Of two that began to lead within this time, the first by name goes on."""
RESTART_S = 1.0
"""Only an autopilot that has restarted steps further back than this."""


class ClockLead:
    """Publishes a simulator's time, unless another node does. Then its node follows that one.

    Attributes:
        time_s: The last time published, or zero before the first.
        is_following: Whether it has given way.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._began_s, self._led_s = node, time.monotonic(), math.inf
        self.time_s, self.is_following = 0.0, False
        self._publisher: Any = None
        self._listener: Any = node.create_subscription(Clock, "/clock", self._on_other, qos.SENSOR)

    def advance(self, time_s: float) -> None:
        """Publish a time, if that is ours to do."""
        if self.is_following or time.monotonic() - self._began_s < LISTEN_FIRST_S:
            return
        if self._publisher is None:
            self._publisher = self._node.create_publisher(Clock, "/clock", qos.RELIABLE)
            self._led_s = time.monotonic()
        if not self.time_s - RESTART_S < time_s <= self.time_s:
            self.time_s = time_s
            self._publisher.publish(Clock(clock=convert.stamp_of(time_s)))

    def check(self) -> None:
        """Give way to a node that has begun to lead at about the same time, or earlier."""
        node, led_for_s = self._node, time.monotonic() - self._led_s
        if self._listener and (self._publisher or self.is_following):
            node.destroy_subscription(self._listener)
            self._listener = None
        if self._publisher is None or not (rivals := other_clocks(node)):
            return
        if led_for_s > 2 * TIE_S:
            warn_of_other_clocks(node)
        elif led_for_s > TIE_S or min(rivals) < node.get_fully_qualified_name():
            node.destroy_publisher(self._publisher)
            self._publisher = None
            self._follow()

    def _on_other(self, _: Clock) -> None:
        if self._publisher is None and not self.is_following:
            self._follow()

    def _follow(self) -> None:
        self.is_following = True
        self._node.set_parameters([Parameter("use_sim_time", value=True)])
        self._node.get_logger().warning(
            "another node publishes /clock, so this one follows it; run both simulators at the "
            "same speed, and set publish_clock to false here"
        )


def other_clocks(node: Node) -> list[str]:
    """Return the full names of the other nodes that publish `/clock`."""
    publishers = node.get_publishers_info_by_topic(node.resolve_topic_name("/clock"))
    names = (f"{one.node_namespace.rstrip('/')}/{one.node_name}" for one in publishers)
    return [name for name in names if name != node.get_fully_qualified_name()]


def warn_of_other_clocks(node: Node) -> None:
    """Log an error, now and then, while a node that publishes `/clock` is not the only one."""
    if rivals := other_clocks(node):
        node.get_logger().error(
            f"{', '.join(rivals)} publishes /clock too, which resets every flight; "
            "set publish_clock to false on all but one",
            throttle_duration_sec=10,
        )
