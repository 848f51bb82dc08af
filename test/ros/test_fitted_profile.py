from hover_traversal_planner import fit
from support.log_files import written
from support.made_up import flight
from support.ros import waypoint_list


def test_the_node_flies_a_fitted_profile_and_repeats_its_warning(start, new_probe, tmp_path):
    record = flight()
    log = written(record, "bin", tmp_path, [record.rotors_w + 5])
    fit(log, mass_kg=6, output=tmp_path / "petrol.yaml")
    probe = new_probe()
    node = start("guidance_node", probe, vehicle=tmp_path / "petrol.yaml")
    setpoints = probe.heard["setpoint"]
    probe.send("waypoints", waypoint_list((0, 0, 9), (900, 0, 9)), until=lambda: setpoints)
    assert "--cruise-power" in node.finish()[1]
