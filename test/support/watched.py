"""A watch joined to a played autopilot: in this process with no waiting, or over loopback."""

import socket
import struct
import threading
from dataclasses import replace

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import Vehicle, Wind
from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.prepared_mission import Day
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.firmware import Firmware, Parameters
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from hover_traversal_planner.watching.setup import Briefing, Settled
from hover_traversal_planner.watching.watcher import Watcher
from support.played_autopilot import PlayedAutopilot

AIRSPEED_M_S = 14.0
PARAMETERS = {
    ARDUPLANE: {"AIRSPEED_MIN": 12, "AIRSPEED_CRUISE": AIRSPEED_M_S, "AIRSPEED_MAX": 16.5}
    | {"Q_RTL_MODE": 1, "RTL_ALTITUDE": -1, "Q_ASSIST_SPEED": 10, "Q_WP_SPEED_DN": 150}
    | {"Q_LAND_FINAL_SPD": 1.5, "FENCE_ENABLE": 0, "BATT_LOW_VOLT": 0},
    PX4: {"FW_AIRSPD_MIN": 12, "FW_AIRSPD_TRIM": AIRSPEED_M_S, "FW_AIRSPD_MAX": 16.5}
    | {"MIS_TKO_LAND_REQ": 0, "COM_FLTT_LOW_ACT": 0, "MPC_LAND_SPEED": 1.5, "RTL_TYPE": 0},
}
STEPS_PER_S = 10
FIRST_STAMP_S = 1_700_000_000


def aircraft(battery_wh=500, autopilot=ARDUPLANE, packs=()):
    return replace(
        Vehicle.load("quadplane"),
        battery=Battery(battery_wh, 0.2, packs),
        firmware=Firmware(autopilot, parameters=Parameters(PARAMETERS[autopilot])),
    )


WING_W = FlightCosts(aircraft()).level_w(AIRSPEED_M_S)
HOVER_W = FlightCosts(aircraft()).hover_w


def played(rows, autopilot=ARDUPLANE, system=1):
    return PlayedAutopilot(rows, AIRSPEED_M_S, WING_W, HOVER_W, autopilot == PX4, system)


def parser():
    made = mavlink.MAVLink(None)
    made.robust_parsing = True
    return made


class WatchedFlight:
    """The two share one clock. It keeps the outlooks, the notices and a telemetry log."""

    def __init__(self, rows, autopilot=ARDUPLANE, vehicle=None, from_file=None, **options):
        self.autopilot, self.vehicle = (
            played(rows, autopilot),
            vehicle or aircraft(autopilot=autopilot),
        )
        self.outlooks, self.notices, self.tlog = [], [], bytearray()
        self.hears = self.is_heard = True
        self.loses = lambda: False
        self.now_s, self._options, self._from_file = 0.0, options, from_file
        self._down, self._up, self._unheard = parser(), parser(), []
        self.begin_watch()

    def begin_watch(self):
        def settle(mission, vehicle, _):
            return Settled(mission, vehicle, 0.0, ())

        briefing = Briefing(self.vehicle, Day(), Wind(), settle, self._from_file)
        self.watcher = Watcher(
            briefing,
            lambda one: self.notices.append(one.text),
            mavlink.MAVLink(self),
            **self._options,
        )

    @property
    def last(self):
        return self.outlooks[-1]

    def told(self, words):
        return [one for one in self.notices if words in one]

    def write(self, frame):
        if self.is_heard and not self.loses():
            self._unheard.append(bytes(frame))

    def deliver(self, frame):
        self.tlog += struct.pack(">Q", round(1e6 * (FIRST_STAMP_S + self.now_s))) + frame
        for message in self._down.parse_buffer(frame) or ():
            self.outlooks += self.watcher.take(message, self.now_s)

    def exchange(self):
        """Pass messages both ways, until neither has more to say."""
        while self.autopilot.sent or self._unheard:
            frames, self.autopilot.sent = self.autopilot.sent, []
            for frame in frames:
                if self.hears and not self.loses():
                    self.deliver(frame)
            frames, self._unheard = self._unheard, []
            for frame in frames:
                self.autopilot.hear(self._up.decode(bytearray(frame)))

    def run(self, seconds):
        for _ in range(seconds):
            self.autopilot.second()
            for _ in range(STEPS_PER_S):
                self.exchange()
                self.now_s += 1 / STEPS_PER_S
                self.outlooks += self.watcher.step(self.now_s)
        return self.outlooks[-1] if self.outlooks else None

    def until(self, condition, within_s=3000):
        for _ in range(within_s):
            if (outlook := self.run(1)) and condition(outlook):
                return outlook
        raise AssertionError(f"it never came about; the last outlook is {self.last}")

    def take_off(self):
        self.run(8)
        self.autopilot.is_armed = True
        return self

    def to_the_end(self):
        return self.until(lambda one: one.doing == "landed")


class ServedAutopilot:
    """It sends to a port on loopback, many seconds of flight in each of ours."""

    def __init__(self, autopilot, port, speed=20):
        self.autopilot, self._address, self._period_s = autopilot, ("127.0.0.1", port), 1 / speed
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(self._period_s)
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_over.set()
        self._thread.join()
        self._socket.close()

    def send(self, data):
        self._socket.sendto(data, self._address)

    def _serve(self):
        reader = parser()
        while not self._is_over.is_set():
            try:
                for message in reader.parse_buffer(self._socket.recv(4096)) or ():
                    self.autopilot.hear(message)
            except TimeoutError:
                self.autopilot.second()
            frames, self.autopilot.sent = self.autopilot.sent, []
            for frame in frames:
                self.send(frame)
