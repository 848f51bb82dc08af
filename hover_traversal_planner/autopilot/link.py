"""MAVLink messages over a serial, UDP or TCP link that may drop at any time."""

import math
import re
import socket
from typing import Any

from hover_traversal_planner.autopilot.serial_port import SerialPort
from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.telemetry.dialect import Message, mavlink

with needs_extra("mavlink", "the bridge"):
    from pymavlink import mavutil

RETRY_S = 1.0
"""Between tries to open a link, so that a missing device does not keep a core busy."""
CONNECT_S = 0.3
"""A TCP host that does not answer would else hold up the node for minutes."""
MOST_READS = 200
"""In one poll, so that a flood cannot starve the rest of the bridge."""
_NETWORK = re.compile(r"(udp|udpin|udpout|tcp|tcpin):[\w.-]+:(\d{1,5})")
_SERIAL = re.compile(r"(/dev/[^,]+)(?:,(\d+))?")
_DEFAULT_BAUD = 921_600


class Link:
    """Opens when it can, and again after any failure. It never waits for the other end."""

    def __init__(self, connection: str) -> None:
        network, self._serial = _NETWORK.fullmatch(connection), _SERIAL.fullmatch(connection)
        if not self._serial and not (network and 0 < int(network[2]) < 65_536):
            raise InputError(
                f"connection is {quoted(connection)}; it must be like udpin:127.0.0.1:14540, "
                "udpout:HOST:PORT, tcp:HOST:PORT or /dev/ttyAMA0,921600"
            )
        self.connection = connection
        self.trouble = ""
        """Why the link is not open."""
        self.noise_bytes = 0
        """So many have come that were part of no sound message."""
        self.mav = mavlink.MAVLink(self, 1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.mav.robust_parsing = True
        self._port: Any = None
        self._retry_s = -math.inf

    def receive(self, now_s: float) -> list[Message]:
        """Return the messages that have come. Noise is dropped."""
        if self._port is None and now_s >= self._retry_s:
            self._retry_s = now_s + RETRY_S
            self._open()
        messages: list[Message] = []
        try:
            for _ in range(MOST_READS if self._port else 0):
                if not (data := self._port.recv(4096)):
                    break
                messages += self.mav.parse_buffer(data) or []
        except OSError as error:
            self.close(str(error))
        noise = (one for one in messages if one.get_msgId() == mavlink.MAVLINK_MSG_ID_BAD_DATA)
        self.noise_bytes += sum(len(one.data) for one in noise)
        return [message for message in messages if message.get_msgId() >= 0]

    def write(self, data: bytes) -> None:
        """Send the bytes of a message, if the link is open. `mav` calls this."""
        try:
            if self._port:
                self._port.write(data)
        except OSError as error:
            self.close(str(error))

    def close(self, why: str = "closed") -> None:
        """Close the link. The next `receive` opens it again."""
        port, self._port, self.trouble = self._port, None, why
        if port:
            port.close()

    def _open(self) -> None:
        try:
            if self._serial:
                self._port = SerialPort(self._serial[1], int(self._serial[2] or _DEFAULT_BAUD))
            else:
                self._port = _network_port(self.connection)
            self.trouble = ""
        except (OSError, ValueError) as error:
            self.trouble = str(error)


def _network_port(connection: str) -> Any:
    usual_s = socket.getdefaulttimeout()
    socket.setdefaulttimeout(CONNECT_S)  # pymavlink has no argument for it.
    try:
        port = mavutil.mavlink_connection(connection, retries=0)
    finally:
        socket.setdefaulttimeout(usual_s)
    # Left alone, pymavlink prints at every read of a TCP stream that has ended.
    port.handle_eof = port.handle_disconnect = _hung_up
    return port


def _hung_up() -> None:
    raise ConnectionError("the other end has hung up")
