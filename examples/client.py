"""Flies a short mission through the action `fly_mission`, and prints how it goes."""

import sys

import rclpy
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from hover_traversal_planner.action import FlyMission
from hover_traversal_planner.msg import Waypoint, WaypointList

# East, north and up, in metres from the frame's origin.
WAYPOINTS = [
    Waypoint(position=Point(x=0.0, y=0.0, z=20.0)),
    Waypoint(position=Point(x=0.0, y=150.0, z=20.0), hold_s=Waypoint.FLY_THROUGH),
    Waypoint(position=Point(x=100.0, y=150.0, z=20.0), hold_s=2.0),
]


def fly(node: Node) -> int:
    """Send the mission, wait for its end, and return an exit status."""
    client = ActionClient(node, FlyMission, "fly_mission")
    if not client.wait_for_server(timeout_sec=60.0):
        print("The guidance node is not running.")
        return 1
    sent = client.send_goal_async(
        FlyMission.Goal(waypoints=WaypointList(waypoints=WAYPOINTS)),
        lambda message: print(f"{message.feedback.remaining_s:.0f} s to go"),
    )
    rclpy.spin_until_future_complete(node, sent)
    goal = sent.result()
    ended = goal.get_result_async()
    try:
        rclpy.spin_until_future_complete(node, ended)
    except KeyboardInterrupt:
        rclpy.spin_until_future_complete(node, goal.cancel_goal_async(), timeout_sec=5.0)
        print("Asked to cancel. The aircraft then brakes to a hover.")
        return 1
    status, result = ended.result().status, ended.result().result
    if status != GoalStatus.STATUS_SUCCEEDED:
        print(f"The mission was not flown to its end: {result.error_text}")
        return 1
    print(f"Arrived after {result.duration_s:.0f} s and {result.energy_j / 3600:.1f} Wh.")
    return 0


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # Ctrl-C is to cancel first.
    sys.exit(fly(rclpy.create_node("client")))
