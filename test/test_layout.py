"""The rules of the package's layout and names that no linter holds."""

import ast
import json
import subprocess
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

import hover_traversal_planner

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "hover_traversal_planner"
SOURCES = {path: ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}
UNITS = ("_m", "_s", "_j", "_w", "_rad", "_deg", "_s2", "_s3", "_kg", "_v", "_a", "_n", "_wh")


def test_no_class_name_has_two_meanings():
    homes = defaultdict(list)
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(path.name)
    assert "Vehicle" in homes
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


def annotations_of(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            yield node.arg, node.annotation
        elif isinstance(node, ast.FunctionDef):
            yield node.name, node.returns
        elif isinstance(node, ast.AnnAssign):
            yield ast.unparse(node.target), node.annotation


def test_no_quantity_with_a_unit_is_typed_as_anything():
    quantities = [
        (path.name, name, ast.unparse(annotation))
        for path, tree in SOURCES.items()
        for name, annotation in annotations_of(tree)
        if annotation and name.endswith(UNITS)
    ]
    assert len(quantities) > 1000
    assert [one for one in quantities if "Any" in one[2].replace("Future[Any]", "")] == []


def test_planning_loads_no_log_reader_no_fit_and_no_plot():
    script = """
import json, sys
from hover_traversal_planner import Vehicle, Waypoint, Wind, plan_mission
route = [Waypoint(0, 0, 30), Waypoint(300, 0, 30, fly_through=True), Waypoint(300, 300, 30)]
plan_mission(route, Wind(1, 2), Vehicle.load())
print(json.dumps(list(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    loaded = set(json.loads(done.stdout))
    libraries = {"scipy", "matplotlib", "pymavlink", "pyulog", "rich", "rclpy"}
    ours = {f"hover_traversal_planner.{name}" for name in ("files.logs", "fitting.fit", "reports")}
    assert "hover_traversal_planner.planning.planner" in loaded
    assert loaded & (libraries | ours) == set()


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("files.wind", "read_wind"),
        ("files.plot", "flight_figure"),
        ("files.report", "plan_table"),
        ("cli.main", "main"),
        ("planning.paper.calm", "optimal_traversal"),
    ],
)
def test_a_released_path_still_works(module, name):
    assert callable(getattr(import_module(f"hover_traversal_planner.{module}"), name))


@pytest.mark.parametrize("name", ["fit", "forecast", "optimize", "watch"])
def test_no_module_shadows_a_function(name):
    assert callable(getattr(hover_traversal_planner, name))
    assert not list(PACKAGE.glob(name)) + list(PACKAGE.glob(f"{name}.py"))
