import importlib.util
import os

import pytest

HAS_ROS = importlib.util.find_spec("rclpy") is not None or "HTP_REQUIRE_ROS" in os.environ


class WithoutRos(pytest.Module):
    def collect(self):
        pytest.skip("ROS 2 is not sourced, and has no wheels for this machine")


if pytest.__version__.startswith("6."):  # Ubuntu 22.04's

    def pytest_pycollect_makemodule(path, parent):
        return None if HAS_ROS else WithoutRos.from_parent(parent, fspath=path)

else:

    def pytest_pycollect_makemodule(module_path, parent):
        return None if HAS_ROS else WithoutRos.from_parent(parent, path=module_path)


@pytest.fixture(scope="session")
def ros():
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    # rclpy's own handlers would swallow the SIGTERM of a time-out, and the tests would fly on.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.shutdown()


@pytest.fixture
def new_probe(ros):
    from support.ros import Probe, new_namespace

    probes = []

    def make(namespace=None, **options):
        probes.append(Probe(namespace or new_namespace(), **options))
        return probes[-1]

    yield make
    for probe in probes:
        probe.close()


@pytest.fixture
def start():
    """Start nodes, each of which must then exit cleanly on Ctrl-C."""
    from support.ros import Process

    processes = []

    def make(executable, probe, *arguments, **parameters):
        processes.append(Process(executable, probe.namespace, *arguments, **parameters))
        return processes[-1]

    yield make
    for process, (status, log) in [(process, process.finish()) for process in processes]:
        print(log)
        assert status == 0 or process.was_killed
        assert "Traceback" not in log


@pytest.fixture
def on_the_ground(tmp_path_factory):
    """Start the autopilots' simulators."""
    from hover_traversal_planner import Wind
    from support.simulators import NotInstalledError

    running = []

    def make(kind, wind=None, **options):
        try:
            running.append(kind(tmp_path_factory.mktemp("sitl"), wind or Wind(), **options))
        except NotInstalledError as error:
            pytest.skip(str(error))
        return running[-1]

    yield make
    for sitl in running:
        sitl.close()


@pytest.fixture
def airborne(on_the_ground):
    """Start the autopilots' simulators, and have their pilot take off."""

    def make(kind, wind=None):
        sitl = on_the_ground(kind, wind)
        try:
            sitl.take_off()
        except AssertionError:
            if not sitl.has_lost_its_sensors:
                raise
            print("the simulator's sensors stopped before any node ran, so it is started again")
            sitl.close()
            sitl = on_the_ground(kind, wind)
            sitl.take_off()
        return sitl

    return make
