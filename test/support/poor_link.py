"""A relay on loopback that makes a UDP link as poor as a telemetry radio."""

import random
import select
import socket
import threading
import time

from support.day.radio import Radio
from support.simulators import free_port


class PoorLink:
    """Stands between an autopilot that sends to a port and a bridge that uses `connection`."""

    def __init__(self, autopilots_port):
        self._autopilot, self._bridge = (
            socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2)
        )
        self._autopilot.bind(("127.0.0.1", autopilots_port))
        self._bridge.bind(("127.0.0.1", 0))
        self._addresses = {self._bridge: ("127.0.0.1", free_port())}
        self.connection = f"udpin:127.0.0.1:{self._addresses[self._bridge][1]}"
        self._radio, self._is_open = Radio(random.Random(0)), True
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def degrade(self, round_trip_s, loss):
        for way in (self._radio.up, self._radio.down):
            way.delay_s, way.loss = round_trip_s / 2, loss

    def close(self):
        self._is_open = False
        self._thread.join()
        self._autopilot.close()
        self._bridge.close()

    def _relay(self):
        ways = {self._autopilot: self._radio.down, self._bridge: self._radio.up}
        while self._is_open:
            ready, _, _ = select.select(list(ways), [], [], 0.002)
            self._radio.up.now_s = self._radio.down.now_s = time.monotonic()
            for end in ready:
                data, self._addresses[end] = end.recvfrom(65_536)
                ways[end].write(data)
            for end, way in ((self._bridge, self._radio.down), (self._autopilot, self._radio.up)):
                if (data := way.read()) and end in self._addresses:
                    end.sendto(data, self._addresses[end])
