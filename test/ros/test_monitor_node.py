"""`monitor_node` in a process of its own, with MAVLink on loopback."""

import math
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from hover_traversal_planner.model import profile
from hover_traversal_planner.msg import Verdict
from support.played_autopilot import mission
from support.ros import LATCHED, Process
from support.simulators import free_port
from support.watched import ServedAutopilot, aircraft, played


def level_of(probe, message):
    own = [one for one in message.status if one.name.startswith(probe.namespace[1:])]
    return own[0].level if own else None


def test_it_publishes_unknown_then_the_forecast_and_the_verdict_then_unknown(
    new_probe, start, tmp_path
):
    (vehicle := tmp_path / "small.yaml").write_text(profile.dump(aircraft(60)))
    probe, port = new_probe(), free_port()
    probe.listen(Verdict, "verdict", LATCHED)
    probe.listen(DiagnosticArray, "/diagnostics", 50)
    start("monitor_node", probe, connection=f"udpin:127.0.0.1:{port}", vehicle=vehicle)
    assert probe.next("verdict").verdict == Verdict.UNKNOWN
    assert math.isnan(probe.next("energy_forecast").remaining_j)

    autopilot = played(mission(40_000))
    autopilot.wind_ne_m_s, autopilot.is_armed = 3j, True
    with ServedAutopilot(autopilot, port, speed=10):
        forecast = probe.next("energy_forecast", lambda one: one.remaining_j > 0 and one.wind.x > 2)
        verdict = probe.next("verdict", lambda one: one.verdict and one.turn_back_in_s >= 0)
        probe.next("/diagnostics", lambda one: level_of(probe, one) == DiagnosticStatus.ERROR)
    assert forecast.battery_margin_j == pytest.approx(0.8 * 60 * 3600 - forecast.total_j, rel=0.01)
    assert forecast.last_reachable_waypoint == forecast.WAYPOINT_NONE
    assert (verdict.item, verdict.reasons[0].check, verdict.doing) == (2, "battery", "mission")
    assert verdict.verdict == Verdict.NO_GO

    lost = probe.next("verdict", lambda one: one.verdict == Verdict.UNKNOWN)
    assert "the last verdict was no go" in lost.reasons[0].sentence
    probe.next("/diagnostics", lambda one: level_of(probe, one) == DiagnosticStatus.STALE)


def test_a_replays_last_verdict_is_latched(new_probe, start):
    probe, flown = new_probe(), Path(__file__).parents[1] / "flown"
    node = start(
        "monitor_node", probe, connection=flown / "px4_patrol.tlog", vehicle=flown / "px4.yaml"
    )
    probe.wait(lambda: "the log has ended" in node.log)
    probe.listen(Verdict, "verdict", LATCHED)
    assert probe.next("verdict").time_s > 300


def test_a_wrong_connection_is_refused_at_the_start(new_probe):
    status, log = Process("monitor_node", new_probe().namespace, connection="udp:14550").finish(
        False
    )
    assert (status, "udpin:127.0.0.1:14540" in log, "Traceback" in log) == (2, True, False)
