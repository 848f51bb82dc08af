import os
import select
import socket
import tty

import pytest

from hover_traversal_planner import InputError
from hover_traversal_planner.autopilot.link import Link
from support.bench import STEP_S, Bench
from support.stand_in import StandIn


def wait_for(bench, condition):
    for _ in range(400):
        bench.run(STEP_S)
        if condition():
            return
    pytest.fail(f"timed out: {bench.told}")


def test_a_tcp_link_is_opened_when_it_can_be_and_again_after_a_hang_up():
    autopilot = StandIn("ardupilot")
    with socket.socket() as server, autopilot.socket:
        server.bind(("127.0.0.1", 0))
        autopilot.connection = f"tcp:127.0.0.1:{server.getsockname()[1]}"
        bench = Bench(autopilot)
        bench.bridge.step(0.0)
        assert "refused" in bench.bridge.trouble
        server.listen()
        server.settimeout(10)
        for _ in range(2):
            autopilot.write, autopilot.read = len, bytes
            wait_for(bench, lambda: select.select([server], [], [], 0)[0])
            with server.accept()[0] as peer:
                autopilot.write, autopilot.read = (
                    peer.sendall,
                    lambda: peer.recv(4096, socket.MSG_DONTWAIT),
                )
                bench.seen.clear()
                wait_for(bench, lambda: bench.seen["motion"] and bench.bridge.is_connected)
        bench.link.close()


def test_a_serial_link():
    autopilot, (near, far) = StandIn("px4"), os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    autopilot.connection = f"{os.ttyname(far)},57600"
    autopilot.write, autopilot.read = lambda data: os.write(near, data), lambda: os.read(near, 4096)
    bench = Bench(autopilot)
    wait_for(bench, lambda: bench.seen["motion"] and autopilot.commands("SET_MESSAGE_INTERVAL"))
    assert bench.bridge.autopilot.name == "PX4"
    bench.link.close()
    autopilot.socket.close()
    os.close(near)
    os.close(far)


@pytest.mark.parametrize("connection", ["", "14540", "udp:127.0.0.1:99999", "flight.tlog"])
def test_a_connection_that_is_no_link_is_refused(connection):
    with pytest.raises(InputError, match="it must be like udpin"):
        Link(connection)
