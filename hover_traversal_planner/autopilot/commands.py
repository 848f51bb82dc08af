"""MAVLink's command protocol: each command is acknowledged, or sent again, or reported."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from hover_traversal_planner.autopilot.link import Link, mavlink
from hover_traversal_planner.model.geodesy import Place

RESEND_S = 0.7
MOST_TRIES = 5
ASK_MODE_S = 0.2
_REQUESTS = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE)


@dataclass
class Command:
    """A command with up to four parameters, and perhaps a position."""

    identity: int
    parameters: tuple[float, ...]
    position: tuple[Place, float] | None = None
    """With the altitude above home."""
    is_vital: bool = True
    """Whether control must be given up if it fails."""
    only_in_mode: int | None = None
    """If set, each try waits for a new heartbeat, and is sent only if that shows this mode."""
    tries: int = 0
    sent_s: float = -math.inf
    awaits_heartbeat: bool = False
    is_cleared: bool = False

    @property
    def name(self) -> str:
        """The name in MAVLink's documents."""
        return str(mavlink.enums["MAV_CMD"][self.identity].name.removeprefix("MAV_CMD_"))


class Commands:
    """An acknowledgement names only the kind of command, so one of each kind is out at a time."""

    def __init__(self, link: Link, target: tuple[int, int]) -> None:
        self._link, self.target = link, target
        self._queues: dict[int, deque[Command]] = {}
        self.failures: list[tuple[Command, str]] = []
        self._asked_mode_s = -math.inf

    def send(self, command: Command) -> None:
        """Send a command in place of any of its kind that is still unanswered."""
        self._queues[command.identity] = deque([command])

    def queue(self, command: Command) -> None:
        """Send a command after the others of its kind."""
        self._queues.setdefault(command.identity, deque()).append(command)

    def is_busy(self, identity: int) -> bool:
        """Whether a command of a kind is unanswered."""
        return bool(self._queues.get(identity))

    @property
    def is_steering(self) -> bool:
        """Whether a command is unanswered that does more than ask for data."""
        return any(queue for identity, queue in self._queues.items() if identity not in _REQUESTS)

    def drop_steering(self) -> None:
        """Give up every command that does more than ask for data."""
        self._queues = {
            identity: queue for identity, queue in self._queues.items() if identity in _REQUESTS
        }

    def drop_all(self) -> None:
        """Give up every command."""
        self._queues = {}

    def ask_for_mode(self, now_s: float) -> None:
        """Ask for a heartbeat, a few times a second at most. Unasked, PX4 sends one a second."""
        if now_s - self._asked_mode_s >= ASK_MODE_S:
            self._asked_mode_s = now_s
            self._transmit(
                Command(mavlink.MAV_CMD_REQUEST_MESSAGE, (mavlink.MAVLINK_MSG_ID_HEARTBEAT,))
            )

    def take_mode(self, mode: int) -> None:
        """Take a heartbeat's mode. It clears the commands that wait for it, and drops the rest."""
        for queue in self._queues.values():
            if queue and queue[0].only_in_mode not in (None, mode):
                queue.popleft()
            elif queue and queue[0].awaits_heartbeat:
                queue[0].is_cleared = True

    def take(self, ack: Any) -> None:
        """Take a COMMAND_ACK. One for another sender, such as a ground station, is not ours."""
        queue, own = self._queues.get(ack.command), self._link.mav
        is_ours = ack.target_system in (0, own.srcSystem) and ack.target_component in (
            0,
            own.srcComponent,
        )
        if not queue or not queue[0].tries or not is_ours:
            return
        if ack.result not in (
            mavlink.MAV_RESULT_IN_PROGRESS,
            mavlink.MAV_RESULT_TEMPORARILY_REJECTED,
        ):
            command = queue.popleft()
            if ack.result != mavlink.MAV_RESULT_ACCEPTED:
                self.failures.append((command, f"was refused with result {ack.result}"))

    def step(self, now_s: float) -> None:
        """Send what is new or overdue."""
        for queue in self._queues.values():
            if not queue or now_s - queue[0].sent_s < RESEND_S:
                continue
            command = queue[0]
            if command.tries == MOST_TRIES:
                self.failures.append((queue.popleft(), f"was not accepted in {MOST_TRIES} tries"))
            elif command.only_in_mode is None or command.is_cleared:
                self._transmit(command)
                command.tries, command.sent_s = command.tries + 1, now_s
                command.awaits_heartbeat = command.is_cleared = False
            else:
                if not command.awaits_heartbeat:
                    command.awaits_heartbeat, self._asked_mode_s = True, -math.inf
                self.ask_for_mode(now_s)

    def _transmit(self, command: Command) -> None:
        parameters, mav = (*command.parameters, 0.0, 0.0, 0.0, 0.0)[:4], self._link.mav
        if command.position is None:
            mav.command_long_send(
                *self.target, command.identity, command.tries, *parameters, 0, 0, 0
            )
        else:
            place, altitude_m = command.position
            frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
            mav.command_int_send(
                *self.target, frame, command.identity, 0, 0, *parameters, *scaled(place), altitude_m
            )


def scaled(place: Place) -> tuple[int, int]:
    """Return a place in MAVLink's whole numbers."""
    return round(place.latitude_deg * 1e7), round(place.longitude_deg * 1e7)
