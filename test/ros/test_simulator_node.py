import numpy as np
import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from hover_traversal_planner.msg import Setpoint
from hover_traversal_planner.ros.convert import seconds
from support.ros import Process


def heard(probe, kind, topic, count):
    probe.listen(kind, topic, qos_profile_sensor_data)
    probe.wait(lambda: len(probe.heard[topic]) >= count)
    return probe.heard[topic]


def test_it_reports_the_wind_files_wind_at_its_height(start, new_probe, tmp_path):
    (tmp_path / "wind.csv").write_text("altitude_m,speed_m_s,from_deg\n0,2,30\n40,6,30\n")
    probe = new_probe()
    start("simulator_node", probe, wind_file=tmp_path / "wind.csv", start_altitude=20)
    winds = [one.twist.twist.linear for one in heard(probe, TwistWithCovarianceStamped, "wind", 10)]
    east_north = np.mean([(wind.x, wind.y) for wind in winds], axis=0)
    assert east_north == pytest.approx([-2, -3.46], abs=0.3)


def test_it_hovers_on_more_power_at_a_high_hot_field(start, new_probe):
    probe = new_probe()
    start("simulator_node", probe, elevation=2000, temperature=30, real_time_factor=4)
    powers_w = [-one.voltage * one.current for one in heard(probe, BatteryState, "battery", 40)]
    assert np.mean(powers_w) == pytest.approx(267 * (1.225 / 0.9135) ** 0.5, rel=0.02)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"elevation": "high"}, "elevation is 'high'"), ({"wind_file": "none.csv"}, "none.csv")],
)
def test_bad_air_ends_it_with_the_cause(new_probe, parameters, cause):
    status, log = Process("simulator_node", new_probe().namespace, **parameters).finish(False)
    assert (status, cause in log, "Traceback" in log) == (2, True, False)


def test_a_fast_clock_does_not_run_away_from_a_guidance_that_is_still_silent(start, new_probe):
    probe = new_probe()
    probe.node.create_publisher(Setpoint, "setpoint", 10)
    start("simulator_node", probe, real_time_factor=50)
    heard(probe, Odometry, "odometry", 100)
    sent = []
    probe.node.create_subscription(
        Odometry,
        "odometry",
        lambda message, info: sent.append(
            (seconds(message.header.stamp), info["source_timestamp"])
        ),
        qos_profile_sensor_data,
    )
    probe.wait(lambda: len(sent) > 50)
    simulated_s, wall_ns = np.subtract(sent[-1], sent[0])
    assert simulated_s < 1.2 * wall_ns / 1e9
