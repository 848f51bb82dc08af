"""The autopilot's end of a real MAVLink link on loopback. It replays what the SITLs sent."""

import contextlib
import socket
import struct
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from support.simulators import free_port
from support.sitl import shipped_parameters

DATA = Path(__file__).parents[1] / "data"
CONTROLLED = {"ardupilot": 15, "px4": 6 << 16}
PILOTS_MODE = {"ardupilot": 19, "px4": 3 << 16}
LANDING = {"ardupilot": 20, "px4": 4 << 16 | 6 << 24}
HOLD = 4 << 16 | 3 << 24
"""PX4's. ArduPlane holds in GUIDED."""
FACTORY = {
    "ardupilot": {
        **{"Q_ENABLE": 1, "Q_GUIDED_MODE": 0, "FS_LONG_ACTN": 0, "FENCE_ACTION": 1},
        **{"THR_FAILSAFE": 1, "FS_EKF_THRESH": 0.8, "BATT_FS_LOW_ACT": 0, "Q_WVANE_GAIN": 1.0},
        **{"Q_TRANS_DECEL": 2.0, "NAVL1_PERIOD": 14.0, "NAVL1_DAMPING": 0.75},
        **{"AIRSPEED_MIN": 13, "AIRSPEED_MAX": 35, "Q_M_BAT_VOLT_MAX": 0.0},
    },
    "px4": {
        **{"COM_OBL_RC_ACT": 0, "COM_OF_LOSS_T": 1.0, "MAV_FWDEXTSP": 1, "COM_QC_ACT": 0},
        **{"COM_RC_OVERRIDE": 1, "COM_RCL_EXCEPT": 0, "COM_LOW_BAT_ACT": 0, "GF_ACTION": 2},
        **{"NAV_LOITER_RAD": 80.0, "NPFG_PERIOD": 10.0, "NPFG_DAMPING": 0.7, "VT_B_DEC_MSS": 2.0},
    },
}
"""The parameters of a quadplane that has not been set up for the bridge."""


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
    """Answers commands as told, has the shipped parameters, and obeys only a change of mode."""

    def __init__(self, name):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.name, self.port = name, free_port()  # Only now, or that socket could take this port.
        self.connection = f"udpin:127.0.0.1:{self.port}"
        self.hover, self.cruise = (
            {one.get_type(): one for one in part} for part in recording(name)
        )
        self.state, self.mode = self.hover, PILOTS_MODE[name]
        self.is_armed, self.result, self.drops = True, mavlink.MAV_RESULT_ACCEPTED, 0
        self.parameters = FACTORY[name] | shipped_parameters(name)
        self.status, self.is_beating = mavlink.MAV_STATE_ACTIVE, True
        self.heard = []
        self.mav = mavlink.MAVLink(self, 1, 1)

    def write(self, data):
        self.socket.sendto(data, ("127.0.0.1", self.port))

    def read(self):
        return self.socket.recv(4096)

    def beat(self):
        beat = self.state["HEARTBEAT"]
        self.mav.heartbeat_send(
            beat.type, beat.autopilot, 1 + 128 * self.is_armed, self.mode, self.status
        )

    def speak(self):
        """Send one of each message of the state."""
        if self.is_beating:
            self.beat()
        first = ("GPS_GLOBAL_ORIGIN", "EXTENDED_SYS_STATE", "ATTITUDE")
        for kind in (*first, *sorted(set(self.state) - {*first, "HEARTBEAT"})):
            self.mav.send(self.state[kind])

    def listen(self):
        with contextlib.suppress(BlockingIOError):
            while data := self.read():
                for message in self.mav.parse_buffer(data) or ():
                    self.heard.append(message)
                    if message.get_type().startswith("COMMAND_"):
                        self._answer(message)
                    elif message.get_type() == "PARAM_REQUEST_READ":
                        self.send_parameter(message.param_id)

    def send_parameter(self, name):
        """Like the real ones, say nothing of an unknown name. PX4 sends an integer's bytes."""
        value, kind = self.parameters.get(name), mavlink.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            kind = mavlink.MAV_PARAM_TYPE_INT32
            if self.name == "px4":
                (value,) = struct.unpack("<f", struct.pack("<i", value))
        if value is not None:
            self.mav.param_value_send(name.encode(), value, kind, len(self.parameters), 65_535)

    def _answer(self, command):
        if command.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            return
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
            if one.get_type() not in ("HEARTBEAT", "PARAM_REQUEST_READ", "TIMESYNC")
            and not any(one is ask for ask in asks)
        ]
