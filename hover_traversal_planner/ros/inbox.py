"""Subscriptions that are read when their messages are needed, and wake nothing.

rclpy builds its whole wait set anew for every message. With an aircraft's sensors at 100 messages
a second, that took more processor time than the guidance itself.
"""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile


class _NeverRun(ReentrantCallbackGroup):
    """The executor waits for nothing in this group."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """Each topic keeps as many of its newest messages as its quality of service says."""

    def __init__(self, node: Node) -> None:
        self._node, self._group = node, _NeverRun()
        self._subscriptions: list[Any] = []

    def subscribe(
        self, kind: type, topic: str, take: Callable[[Any], None], quality: QoSProfile
    ) -> None:
        """Have `read` pass each message of a topic to a function."""
        self._subscriptions.append(
            self._node.create_subscription(kind, topic, take, quality, callback_group=self._group)
        )

    def read(self) -> None:
        """Pass on what has come, topic by topic. A flood cannot keep this from returning."""
        for subscription in self._subscriptions:
            for _ in range(subscription.qos_profile.depth):
                with subscription.handle:  # As rclpy's executors take a message.
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    break
                subscription.callback(taken[0])
