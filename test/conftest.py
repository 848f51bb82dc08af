import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Ubuntu 22.04 has pytest 6.2, which does not know the setting `pythonpath`.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parent))

pytest.register_assert_rewrite("support")

from hover_traversal_planner import Vehicle  # noqa: E402
from support.missions import wpl_text  # noqa: E402

# Traffic stays on this machine, in a domain that no other run is likely to share.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 50)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Tests that run nodes or simulators in real time take turns, beside all the others."""
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            if Path(item.fspath).parent.name in ("ros", "harness") or "gazebo" in item.keywords:
                item.add_marker(pytest.mark.xdist_group("real time"))


@pytest.fixture(scope="session")
def paper_vehicle():
    return Vehicle.load("quadplane_paper")


@pytest.fixture(scope="session")
def vehicle():
    return Vehicle.load("quadplane")


@pytest.fixture(scope="session")
def heavy_vehicle():
    return Vehicle.load(os.path.join(os.path.dirname(__file__), "data", "heavy.yaml"))


@pytest.fixture(scope="session", params=["quadplane_paper", "quadplane"])
def any_vehicle(request):
    return Vehicle.load(request.param)


def pytest_runtest_setup(item):
    if item.get_closest_marker("gazebo"):
        from support.gazebo import require_gazebo

        require_gazebo()


@pytest.fixture
def written(tmp_path):
    """Return a function that writes a mission's rows to a file, and gives its path."""

    def written(rows, write=wpl_text):
        path = tmp_path / "mission"
        path.write_text(write(rows))
        return path

    return written


@pytest.fixture
def new_user(tmp_path, monkeypatch):
    """Be a user with empty caches, whose services are at a port of loopback that is closed."""
    for name in ("XDG_CACHE_HOME", "XDG_DATA_HOME", "PROGRAMDATA", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("HTP_TERRAIN_URL", "HTP_WEATHER_URL"):
        monkeypatch.setenv(name, "http://127.0.0.1:1")
    return tmp_path / "home"
