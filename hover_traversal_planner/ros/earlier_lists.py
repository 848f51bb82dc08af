"""Latched lists that were published before the node could hear them.

The usual subscription gets only what is published after it has been matched. One that asks for the
past cannot hear ordinary publishers, and makes each of them log a warning. So it is made only
while there is a latching publisher whose list may have been missed.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from hover_traversal_planner.ros import qos

LISTEN_FOR_CHECKS = 5
"""A publisher has given what it has stored by then."""
REMEMBERED_LISTS = 1000


class EarlierLists:
    """Watches one topic. Call `check` about once a second."""

    def __init__(self, node: Node, kind: type, topic: str, take: Callable[[bytes], None]) -> None:
        """`take` is given each such list, as it came."""
        self._node, self._kind, self._take = node, kind, take
        self._topic = node.resolve_topic_name(topic)
        self._known: set[bytes] = set()
        self._subscription: Any = None
        self._checks_left = 0
        self._heard: deque[int] = deque(maxlen=REMEMBERED_LISTS)
        """Their hashes. A publisher gives its stored list again to each new subscription."""

    def note_live(self, data: bytes) -> None:
        """Take a list that the usual subscription has heard, so that it is not taken twice."""
        if hash(data) not in self._heard:
            self._heard.append(hash(data))

    def check(self) -> None:
        """Listen to the past if a latching publisher has appeared."""
        latching = {
            bytes(publisher.endpoint_gid)
            for publisher in self._node.get_publishers_info_by_topic(self._topic)
            if publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        }
        self._checks_left = LISTEN_FOR_CHECKS if latching - self._known else self._checks_left - 1
        self._known = latching
        if self._checks_left > 0 and self._subscription is None:
            self._subscription = self._node.create_subscription(
                self._kind, self._topic, self._on_list, qos.LATCHED, raw=True
            )
        elif self._checks_left <= 0 and self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _on_list(self, data: bytes) -> None:
        if hash(data) not in self._heard:
            self._heard.append(hash(data))
            self._take(data)
