"""The autopilot's end of a real MAVLink link on loopback. It replays what the SITLs sent."""

import contextlib
import socket
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from support.sitl import free_port

DATA = Path(__file__).parents[1] / "data"
CONTROLLED = {"ardupilot": 15, "px4": 6 << 16}
PILOTS_MODE = {"ardupilot": 19, "px4": 3 << 16}


def recording(name):
    """Return the recorded messages of the hover, and those of the cruise."""
    data, parser, stretches, last_us = (
        (DATA / f"{name}_sitl.tlog").read_bytes(),
        mavlink.MAVLink(None),
        [],
        0,
    )
    while data:
        time_us, end = int.from_bytes(data[:8], "big"), 8 + data[9] + 12
        stretches += [[]] * (time_us > last_us + 5e6)
        stretches[-1].append(parser.decode(bytearray(data[8:end])))
        data, last_us = data[end:], time_us
    return stretches


class StandIn:
    """Answers commands as told, and obeys only a change of mode."""

    def __init__(self, name):
        self.name, self.port = name, free_port()
        self.connection = f"udpin:127.0.0.1:{self.port}"
        self.hover, self.cruise = (
            {one.get_type(): one for one in part} for part in recording(name)
        )
        self.state, self.mode = self.hover, PILOTS_MODE[name]
        self.is_armed, self.result, self.drops = True, mavlink.MAV_RESULT_ACCEPTED, 0
        self.heard = []
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.mav = mavlink.MAVLink(self, 1, 1)

    def write(self, data):
        self.socket.sendto(data, ("127.0.0.1", self.port))

    def read(self):
        return self.socket.recv(4096)

    def speak(self):
        """Send one of each recorded message."""
        beat = self.state["HEARTBEAT"]
        self.mav.heartbeat_send(beat.type, beat.autopilot, 1 + 128 * self.is_armed, self.mode, 4)
        for kind in ("GPS_GLOBAL_ORIGIN", "EXTENDED_SYS_STATE", "ATTITUDE"):
            self.mav.send(self.state[kind])
        for kind in ("GLOBAL_POSITION_INT", "VFR_HUD", "SYS_STATUS", "WIND", "WIND_COV"):
            if kind in self.state:
                self.mav.send(self.state[kind])

    def listen(self):
        with contextlib.suppress(BlockingIOError):
            while data := self.read():
                for message in self.mav.parse_buffer(data) or ():
                    self.heard.append(message)
                    if message.get_type().startswith("COMMAND_"):
                        self._answer(message)

    def _answer(self, command):
        if self.drops:
            self.drops -= 1
            return
        if command.command == mavlink.MAV_CMD_DO_SET_MODE and not self.result:
            main, sub = int(command.param2), int(command.param3)
            self.mode = main if self.name == "ardupilot" else main << 16 | sub << 24
        self.mav.command_ack_send(command.command, self.result)

    def commands(self, name):
        wanted = getattr(mavlink, f"MAV_CMD_{name}")
        return [message for message in self.heard if getattr(message, "command", None) == wanted]

    def controlling(self):
        """Return all that was heard, but for heartbeats and requests for data."""
        asks = self.commands("SET_MESSAGE_INTERVAL") + self.commands("REQUEST_MESSAGE")
        return [
            one
            for one in self.heard
            if one.get_type() != "HEARTBEAT" and not any(one is ask for ask in asks)
        ]
