"""Real nodes in their own processes, and a probe that talks to them."""

import itertools
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict

import rclpy
from geometry_msgs.msg import Point, TwistWithCovarianceStamped
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from hover_traversal_planner import msg
from hover_traversal_planner.action import FlyMission

PATIENCE_S = 90
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
DIE_WITH_PARENT = "import ctypes; ctypes.CDLL(None).prctl(1, 9, 0, 0, 0)"
"""PR_SET_PDEATHSIG with SIGKILL, so that a run that is cut short leaves no node behind."""
_numbers = itertools.count()


def new_namespace():
    return f"/aircraft_{os.getpid()}_{next(_numbers)}"


def waypoint_list(*points, frame_id=""):
    """Return a list of (east, north, up) points."""
    waypoints = [
        msg.Waypoint(position=Point(x=1.0 * x, y=1.0 * y, z=1.0 * z)) for x, y, z in points
    ]
    message = msg.WaypointList(waypoints=waypoints)
    message.header.frame_id = frame_id
    return message


class Process:
    was_killed = False

    def __init__(self, executable, namespace, *arguments, **parameters):
        script = (
            f"{DIE_WITH_PARENT}; "
            f"from hover_traversal_planner.ros.executables import {executable} as m; exit(m())"
        )
        flags = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.child = subprocess.Popen(
            [
                sys.executable,
                "-c",
                script,
                "--ros-args",
                "-r",
                f"__ns:={namespace}",
                *arguments,
                *flags,
            ],
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    @property
    def log(self):
        descriptor = self._log.fileno()
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")

    def kill(self):
        """End it as a crash or a power cut would."""
        self.was_killed = True
        os.killpg(self.child.pid, signal.SIGKILL)

    def finish(self, interrupt=True):
        """Press Ctrl-C as a terminal does, for the whole group. Return the status and the log."""
        if interrupt and self.child.poll() is None:
            os.killpg(self.child.pid, signal.SIGINT)
        try:
            status = self.child.wait(PATIENCE_S)
        finally:
            self.child.kill()
        return status, self.log


class Probe:
    """Keeps all that it hears. With `sim_time` it also runs the clock while it waits."""

    def __init__(self, namespace, sim_time=False):
        self.namespace = namespace
        self.node = rclpy.create_node("probe", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.heard = defaultdict(list)
        self.time_s = 100.0
        self._publishers = {}
        self.listen(msg.Setpoint, "setpoint", 1000)
        self.listen(msg.Trajectory, "trajectory", LATCHED)
        self.listen(msg.EnergyForecast, "energy_forecast", LATCHED)
        self.listen(msg.GuidanceStatus, "status", LATCHED)
        self.listen(Path, "planned_path", LATCHED)
        self._pilot = ActionClient(self.node, FlyMission, "fly_mission")
        if sim_time:
            self._clock = self.node.create_publisher(Clock, "/clock", 10)
            self.node.create_timer(0.004, self._tick)

    def _tick(self):
        self.time_s += 0.1
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(round(self.time_s * 1e9), 10**9)
        self._clock.publish(clock)

    def listen(self, kind, topic, qos):
        self.node.create_subscription(kind, topic, self.heard[topic].append, qos)

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, f"timed out; status {self.heard['status'][-1:]}"
            self._executor.spin_once(timeout_sec=0.05)

    def next(self, topic, condition=lambda message: True):
        """Return the newest message if it meets a condition, or else the first that will."""
        heard = self.heard[topic]
        place = max(len(heard) - 1, 0)

        def found():
            nonlocal place
            while place < len(heard) and not condition(heard[place]):
                place += 1
            return place < len(heard)

        self.wait(found)
        return heard[place]

    def send(self, topic, message, until, qos=10):
        """Publish until something is so, since discovery has two sides and we see only ours."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        publisher, again_at = self._publishers[topic], 0.0
        self.wait(publisher.get_subscription_count)

        def done():
            nonlocal again_at
            if time.monotonic() > again_at and not (again_at and until()):
                publisher.publish(message)
                again_at = time.monotonic() + (5.0 if qos == 10 else 0.05)
            return until()

        self.wait(done)

    def status_is(self, condition):
        return lambda: self.heard["status"] and condition(self.heard["status"][-1])

    def has_wind(self):
        return self.heard["status"] and "wind" not in " ".join(self.heard["status"][-1].warnings)

    def fly(self, waypoints, **options):
        """Send a goal, and return its handle."""
        self.wait(self._pilot.server_is_ready)
        goal = FlyMission.Goal(waypoints=waypoints, **options)
        sent = self._pilot.send_goal_async(
            goal, lambda one: self.heard["feedback"].append(one.feedback)
        )
        self.wait(sent.done)
        return sent.result()

    def result(self, goal):
        ended = goal.get_result_async()
        self.wait(ended.done)
        return ended.result()

    def send_wind(self, east, north, until):
        wind = TwistWithCovarianceStamped()
        wind.twist.twist.linear.x, wind.twist.twist.linear.y = float(east), float(north)
        self.send("wind", wind, until, qos_profile_sensor_data)

    def call(self, kind, name, request):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        future = client.call_async(request)
        self.wait(future.done)
        return future.result()

    def close(self):
        self._executor.shutdown()
        self._pilot.destroy()
        self.node.destroy_node()
