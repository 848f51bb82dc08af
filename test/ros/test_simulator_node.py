import numpy as np
import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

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
