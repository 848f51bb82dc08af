import pytest

from hover_traversal_planner import InputError
from hover_traversal_planner.files.ros_parameters import read_node_settings

NODE = "/uav1/guidance_node"


def settings(tmp_path, *keys):
    path = tmp_path / "mine.yaml"
    path.write_text("".join(f"{key}:\n  ros__parameters: {{vehicle: a}}\n" for key in keys))
    return read_node_settings(path, NODE)


@pytest.mark.parametrize("key", ["/**", "/**/guidance_node", "/*/guidance_node", NODE, NODE[1:]])
def test_a_key_that_ros_matches_gives_its_values_and_no_warning(key, tmp_path):
    assert settings(tmp_path, key, "/**/autopilot_bridge") == ({"vehicle": "a"}, {}, None)


def test_the_bare_name_is_taken_under_a_namespace_with_a_warning(
    tmp_path,
):
    values, strays, warning = settings(tmp_path, "guidance_node")
    assert (values, strays) == ({}, {"vehicle": "a"})
    assert "/**/guidance_node" in warning
    assert settings(tmp_path, "guidance_node", NODE)[1:] == (strays, warning)
    path = tmp_path / "both.yaml"
    path.write_text(
        "/**: {ros__parameters: {land: 1}}\nguidance_node: {ros__parameters: {land: 0}}"
    )
    assert "except land" in read_node_settings(path, NODE).warning


@pytest.mark.parametrize("key", ["/uav2/guidance_node", "/**/guidance", "/*/*/guidance_node"])
def test_a_file_that_misses_the_node_says_so(key, tmp_path):
    values, strays, warning = settings(tmp_path, key)
    assert not values | strays
    assert key in warning


def test_a_file_that_is_missing_or_no_yaml_is_an_error(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_node_settings(tmp_path / "none.yaml", NODE)
    with pytest.raises(InputError, match="not valid YAML"):
        settings(tmp_path, "[")
