from contextlib import ExitStack

import pytest

from support.bench import Bench
from support.stand_in import StandIn


@pytest.fixture
def new_bench():
    """Make bridges with settings, each connected to a stand-in that `prepare` may change first."""

    def make(name, prepare=lambda autopilot: None, **settings):
        autopilot = StandIn(name)
        prepare(autopilot)
        sockets.callback(autopilot.socket.close)
        bench = Bench(autopilot, **settings)
        sockets.callback(bench.link.close)
        bench.run(1)
        return bench

    with ExitStack() as sockets:
        yield make


@pytest.fixture
def bench(request, new_bench):
    return new_bench(request.param)
