"""The life of a node's process: start, spin, and a clean exit."""

import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from hover_traversal_planner.model.errors import HoverTraversalError, UnflyableError

SWITCH_INTERVAL_S = 0.0005
"""How long a side thread may keep the interpreter from a timer. Python's default is 5 ms."""


def run(make_node: Callable[[], Node]) -> int:
    """Spin a node until Ctrl-C or until it sets `is_done`, and return the exit status."""
    # With rclpy's own handlers a signal ends the context under whatever callback is running.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # A parameter file or a remapping that rcl cannot parse.
        print(f"error: {error}", file=sys.stderr)
        return 2
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not signals and not getattr(node, "is_done", False):
                executor.spin_once(timeout_sec=0.1)
        finally:
            node.destroy_node()
    except HoverTraversalError as error:
        print(f"error: {error}", file=sys.stderr)
        return 3 if isinstance(error, UnflyableError) else 2
    finally:
        rclpy.try_shutdown()
    return 0
