import os
import signal

import pytest
from std_srvs.srv import Trigger

from support.ros import Process, new_namespace
from support.scenarios import guide_a_stand_in
from support.stand_in import HOLD, StandIn


@pytest.mark.parametrize("name", ["ardupilot", "px4"])
def test_from_telemetry_to_commands_through_both_nodes(name, start, new_probe):
    autopilot, probe = StandIn(name), new_probe()
    start("guidance_node", probe, vehicle=f"{name}_sitl")
    bridge = start("autopilot_bridge", probe, connection=autopilot.connection)
    with autopilot.socket:
        guide_a_stand_in(probe, autopilot)
        autopilot.heard.clear()
        os.killpg(bridge.child.pid, signal.SIGINT)
        probe.wait(lambda: bridge.child.poll() is not None)
    assert "shutting down, so the autopilot holds" in bridge.log
    assert autopilot.commands("DO_SET_MODE" if name == "px4" else "DO_REPOSITION")


def test_disengage_succeeds_only_once_the_hold_is_seen(start, new_probe):
    autopilot, probe = StandIn("px4"), new_probe()
    probe.node.create_timer(0.04, lambda: (autopilot.speak(), autopilot.listen()))
    start("autopilot_bridge", probe, connection=autopilot.connection)
    with autopilot.socket:
        probe.wait(lambda: probe.call(Trigger, "engage", Trigger.Request()).success)
        autopilot.drops = 1000
        failed = probe.call(Trigger, "disengage", Trigger.Request())
        autopilot.drops = 0
        taken = probe.call(Trigger, "disengage", Trigger.Request())
    assert (failed.success, "take over" in failed.message) == (False, True)
    assert (taken.success, autopilot.mode) == (True, HOLD)


def test_a_bad_connection_is_an_exit_status_and_a_message():
    status, log = Process("autopilot_bridge", new_namespace(), connection="nowhere").finish(
        interrupt=False
    )
    assert (status, "Traceback" in log) == (2, False)
    assert "connection is 'nowhere'" in log
