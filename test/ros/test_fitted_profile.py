from std_msgs.msg import Bool

from hover_traversal_planner import fit
from support.log_files import written
from support.made_up import flight
from support.ros import LATCHED, waypoint_list


def test_the_node_flies_a_fitted_profile_and_repeats_its_warning(start, new_probe, tmp_path):
    record = flight()
    log = written(record, "bin", tmp_path, [record.rotors_w + 5])
    fit(log, mass_kg=6, output=tmp_path / "petrol.yaml")
    probe = new_probe()
    node = start("guidance_node", probe, vehicle=tmp_path / "petrol.yaml")
    setpoints = probe.heard["setpoint"]
    probe.send("waypoints", waypoint_list((0, 0, 9), (900, 0, 9)), until=lambda: setpoints)
    assert "--cruise-power" in node.finish()[1]


def test_the_node_warns_of_a_bridge_that_its_profile_was_not_made_for(start, new_probe):
    probe = new_probe()
    node = start("guidance_node", probe, vehicle="quadplane")
    probe.send("engaged", Bool(), until=lambda: "fit --bridge" in node.log, qos=LATCHED)
    assert "has no autopilot section" in node.finish()[1]
