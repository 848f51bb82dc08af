"""A link of 57600 baud that delays, loses and stalls. It carries real MAVLink in simulated time."""

from collections import deque

from hover_traversal_planner.autopilot.link import Link

BYTES_PER_S = 5760


class OneWay:
    """Until `stalled_until_s` it keeps what it is given, and until `dead_until_s` it loses it."""

    def __init__(self, draw):
        self._draw, self._packets, self._free_s = draw, deque(), 0.0
        self.now_s = self.delay_s = self.loss = self.stalled_until_s = self.dead_until_s = 0.0

    def write(self, data):
        if self.now_s >= self.dead_until_s and self._draw.random() >= self.loss:
            start_s = max(self.now_s, self._free_s, self.stalled_until_s)
            self._free_s = start_s + len(data) / BYTES_PER_S
            self._packets.append((self._free_s + self.delay_s, bytes(data)))

    def read(self):
        data = b""
        while self._packets and self._packets[0][0] <= self.now_s:
            data += self._packets.popleft()[1]
        return data


class Radio:
    """To the bridge it looks like one of pymavlink's ports."""

    def __init__(self, draw):
        self.up, self.down = OneWay(draw), OneWay(draw)

    def write(self, data):
        self.up.write(data)

    def recv(self, _):
        return self.down.read()

    def close(self):
        pass


class RadioLink(Link):
    def __init__(self, radio):
        super().__init__("udpin:127.0.0.1:14540")
        self._radio = radio

    def _open(self):
        self._port, self.trouble = self._radio, ""
