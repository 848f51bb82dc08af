"""A ground station that shares one link with the watch, and is as easily upset as any."""

from __future__ import annotations

import random
import select
import socket
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from mission_mode import sitl
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.telemetry.readings import parameter_value
from watched import flights
from watched.crew import Crew, WatchProcess

ANSWER_S, TRIES = 1.5, 5
"""As in QGroundControl's PlanManager."""
LONGEST_PAUSE_S = 7.0
"""Between two transfers. Half of the pauses are long enough for the watch to begin its own."""


def _socket() -> socket.socket:
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    port.bind(("127.0.0.1", 0))
    return port


class TransferError(RuntimeError):
    """A transfer was refused, went unanswered, or met a reply that was not meant for it."""


class Neighbour(Crew):
    """A router with the autopilot on one side, and the watch and a ground station on the other.

    The watch is joined only once all the parameters have been read.
    """

    def __init__(self, speed: float, watch: WatchProcess, seed: int) -> None:
        super().__init__(speed, watch)
        self._to_autopilot, self._to_watch = _socket(), _socket()
        self._watch_address, self._autopilot_address = ("127.0.0.1", watch.port), None
        self.ports = [self._to_autopilot.getsockname()[1]]
        self._mav, self._watch_parser = mavlink.MAVLink(self, 254, 190), mavlink.MAVLink(None)
        self._mav.robust_parsing = True
        self._draw, self._is_joined, self._is_over = random.Random(seed), False, False
        self._station: sitl.Station | None = None
        self.outcomes, self.sent_by_watch = Counter(), Counter()
        self.before: dict[str, float] = {}
        self.after: dict[str, float] = {}
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def take_turn(self, station: sitl.Station, heard: list[mavlink.MAVLink_message]) -> None:
        """Hold the flight's last moment until the parameters have been read again."""
        super().take_turn(station, heard)
        self._station = station
        if station.has_landed:
            self._is_over = True
            self._thread.join()

    def write(self, data: bytes) -> None:
        """Send the ground station's bytes."""
        if self._autopilot_address:
            self._to_autopilot.sendto(data, self._autopilot_address)

    def _heard(self, for_s: float) -> Iterator[mavlink.MAVLink_message]:
        """Route for some time, and yield all that the autopilot sends."""
        until_s = time.monotonic() + for_s
        while (left_s := until_s - time.monotonic()) > 0:
            for port in select.select([self._to_autopilot, self._to_watch], [], [], left_s)[0]:
                data, address = port.recvfrom(65_535)
                if port is self._to_watch:
                    self.write(data)
                    for one in self._watch_parser.parse_buffer(data) or ():
                        self.sent_by_watch[f"{one.get_type()} {getattr(one, 'command', '')}"] += 1
                    continue
                self._autopilot_address = address
                if self._is_joined:
                    self._to_watch.sendto(data, self._watch_address)
                yield from self._mav.parse_buffer(data) or ()

    def _pause(self, for_s: float) -> None:
        for _ in self._heard(for_s):
            pass

    def _run(self) -> None:
        while not (self._station and self._station.state in ("arm", "fly")):
            self._pause(0.1)
        self.before, self._is_joined = self._parameters(), True
        items: list[mavlink.MAVLink_message] = []
        while not self._is_over:
            self._pause(self._draw.uniform(0, LONGEST_PAUSE_S))
            is_upload = bool(items) and self._draw.random() < 0.5
            try:
                items = self._upload(items) if is_upload else self._download(items)
                self.outcomes["uploads" if is_upload else "downloads"] += 1
            except TransferError as error:
                self.outcomes[f"FAILED: {error}"] += 1
        self._is_joined = False
        self.after = self._parameters()

    def _parameters(self) -> dict[str, float]:
        by_index, count = {}, None
        self._mav.param_request_list_send(1, 1)
        while count is None or len(by_index) < count:
            had = len(by_index)
            for one in self._heard(0.5):
                if one.get_type() == "PARAM_VALUE" and one.param_index < one.param_count:
                    count = one.param_count
                    value = parameter_value(one.param_value, one.param_type)
                    by_index[one.param_index] = one.param_id, value
            for index in set(range(count or 1)) - set(by_index) if len(by_index) == had else ():
                self._mav.param_request_read_send(1, 1, b"", index)
        return dict(by_index.values())

    def _exchange(self, request: mavlink.MAVLink_message, *kinds: str) -> mavlink.MAVLink_message:
        """Send until a reply comes. Like QGroundControl, it heeds no reply's address."""
        for _ in range(TRIES):
            self._mav.send(request)
            for one in self._heard(ANSWER_S):
                if one.get_type() == "MISSION_ACK" and one.type and not one.mission_type:
                    raise TransferError(f"refused with code {one.type}")
                if one.get_type() in kinds and not one.mission_type:
                    return one
            self.outcomes["requests that were sent again"] += 1
        raise TransferError(f"no answer to {request.get_type()}")

    def _download(self, uploaded: list[mavlink.MAVLink_message]) -> list[mavlink.MAVLink_message]:
        count = self._exchange(self._mav.mission_request_list_encode(1, 1), "MISSION_COUNT").count
        asks = (self._mav.mission_request_int_encode(1, 1, seq) for seq in range(count))
        items = [self._exchange(ask, "MISSION_ITEM_INT") for ask in asks]
        self._mav.mission_ack_send(1, 1, mavlink.MAV_MISSION_ACCEPTED)
        if [one.seq for one in items] != list(range(count)):
            raise TransferError("an item came out of turn")
        if uploaded and [round(one.z) for one in items[1:]] != [
            round(one.z) for one in uploaded[1:]
        ]:
            raise TransferError("the mission is not the one that was uploaded")
        return items

    def _upload(self, items: list[mavlink.MAVLink_message]) -> list[mavlink.MAVLink_message]:
        """Upload the mission with its last waypoint a metre higher, so that its length stays."""
        last = next(one for one in reversed(items) if one.command in (16, 19))
        last.z += 1
        request, kinds = (
            self._mav.mission_count_encode(1, 1, len(items)),
            ("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"),
        )
        while (reply := self._exchange(request, *kinds)).get_type() != "MISSION_ACK":
            request = items[reply.seq]
            request.target_system = request.target_component = 1
            request.current = 0
        return items


def fly_beside(flight: flights.Flight, folder: Path, speed: float) -> str:
    """Fly with a `Neighbour`, and return an account of its transfers and of the parameters."""
    case, errors = flight.case, flight.case.path.with_suffix(".shared.txt")
    with closing(
        WatchProcess(flights.profile_of(flight.name, folder), errors, "--tell-pilot")
    ) as watch:
        neighbour = Neighbour(speed, watch, sum(case.path.name.encode()))
        around = sitl.Surroundings(beside=neighbour)
        sitl.fly(case.aircraft, case.path, case.wind_m_s, case.from_deg, around=around)
    before, after = neighbour.before, neighbour.after
    changed = sorted(name for name in before if before[name] != after.get(name))
    return (
        f"{case.path.stem}: {dict(neighbour.outcomes)}; the watch told of "
        f"{errors.read_text().count('and now has')} changes\n"
        f"  of {len(before)} parameters these changed: {changed}\n"
        f"  the watch sent {dict(neighbour.sent_by_watch)}"
    )
