"""MAVLink's command protocol: each command is acknowledged, or sent again, or reported."""

import math
from collections import deque
from dataclasses import dataclass

from hover_traversal_planner.autopilot.latency import Latency
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.telemetry.dialect import Message, mavlink

RESEND_S = 0.7
"""The wait for an answer until the round trip has been measured. It allows for a slow radio."""
MOST_TRIES = 5
"""If each try is lost one time in ten, all five are lost once in 100,000 commands."""
ANSWER_SLACK, ANSWER_S = 1.5, 0.15
"""An answer is due within that many of the quickest round trips, and this time to make it."""
ASK_MODE_S = 0.2
"""While a change of mode is awaited, it is asked for this often, not left to the heartbeat."""
_REQUESTS = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE)


@dataclass(eq=False)
class CommandRequest:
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
    is_accepted: bool = False

    @property
    def name(self) -> str:
        """The name in MAVLink's documents."""
        return str(mavlink.enums["MAV_CMD"][self.identity].name.removeprefix("MAV_CMD_"))


class Commands:
    """An acknowledgement names only the kind of command, and they come in the order of sending.

    So each is credited to the oldest try of its kind whose answer is still due, even if a newer
    command has taken that one's place.
    """

    def __init__(self, link: Link, target: tuple[int, int], latency: Latency) -> None:
        self._link, self.target, self._latency = link, target, latency
        self._queues: dict[int, deque[CommandRequest]] = {}
        self._tries: dict[int, deque[tuple[CommandRequest, float]]] = {}
        """Those that are unanswered, by kind, each with the time at which it was sent."""
        self._unanswered: dict[int, int] = {}
        """How many tries of each kind have gone out since the last answer to one."""
        self.failures: list[tuple[CommandRequest, str]] = []
        self._asked_mode_s = self._now_s = -math.inf

    @property
    def answer_s(self) -> float:
        """How long an answer can take, unless something is lost or held up."""
        round_trip_s = self._latency.round_trip_s
        return RESEND_S if round_trip_s is None else ANSWER_SLACK * round_trip_s + ANSWER_S

    @property
    def resend_s(self) -> float:
        """How long to wait before a command is sent again."""
        return max(RESEND_S, self.answer_s)

    def send(self, command: CommandRequest) -> None:
        """Send a command in place of any of its kind that is still unanswered."""
        if not self.is_busy(command.identity):
            self._unanswered[command.identity] = 0
        self._queues[command.identity] = deque([command])

    def queue(self, command: CommandRequest) -> None:
        """Send a command after the others of its kind."""
        self._queues.setdefault(command.identity, deque()).append(command)

    def is_busy(self, identity: int) -> bool:
        """Whether a command of a kind is unanswered."""
        return bool(self._queues.get(identity))

    def is_answer_due(self, identity: int) -> bool:
        """Whether a command of a kind is unanswered, and its answer may still be on its way."""
        queue = self._queues.get(identity)
        return bool(queue and (not queue[0].tries or self._now_s - queue[0].sent_s < self.answer_s))

    def confirm(self, command: CommandRequest) -> None:
        """Note that the autopilot has taken a command, so that it is not sent again."""
        command.is_accepted, self._unanswered[command.identity] = True, 0
        if (queue := self._queues.get(command.identity)) and queue[0] is command:
            queue.popleft()

    def drop_steering(self) -> None:
        """Give up every command that does more than ask for data."""
        self._queues = {
            identity: queue for identity, queue in self._queues.items() if identity in _REQUESTS
        }

    def drop_requests(self) -> None:
        """Give up every command that only asks for data."""
        for identity in _REQUESTS:
            self._queues.pop(identity, None)

    def ask_for_mode(self, now_s: float) -> None:
        """Ask for a heartbeat, a few times a second at most. Unasked, PX4 sends one a second."""
        if now_s - self._asked_mode_s >= ASK_MODE_S:
            self._asked_mode_s = now_s
            self._transmit(
                CommandRequest(mavlink.MAV_CMD_REQUEST_MESSAGE, (mavlink.MAVLINK_MSG_ID_HEARTBEAT,))
            )

    def take_mode(self, mode: int) -> None:
        """Take a heartbeat's mode. It clears the commands that wait for it, and drops the rest."""
        for queue in self._queues.values():
            if queue and queue[0].only_in_mode not in (None, mode):
                queue.popleft()
            elif queue and queue[0].awaits_heartbeat:
                queue[0].is_cleared = True

    def take(self, ack: Message, now_s: float) -> None:
        """Take a COMMAND_ACK. One for another sender, such as a ground station, is not ours."""
        tries, own = self._tries.get(ack.command), self._link.mav
        is_ours = ack.target_system in (0, own.srcSystem)
        is_ours &= ack.target_component in (0, own.srcComponent)
        if not tries or not is_ours or ack.result == mavlink.MAV_RESULT_IN_PROGRESS:
            return
        while len(tries) > 1 and now_s - tries[0][1] > self.answer_s:
            tries.popleft()  # That one was lost, or its answer was.
        command, _ = tries.popleft()
        queue = self._queues.get(ack.command)
        if ack.result == mavlink.MAV_RESULT_ACCEPTED:
            self.confirm(command)
        elif (
            ack.result != mavlink.MAV_RESULT_TEMPORARILY_REJECTED and queue and queue[0] is command
        ):
            self._fail(queue, f"was refused with result {ack.result}")

    def step(self, now_s: float) -> None:
        """Send what is new or overdue."""
        self._now_s = now_s
        for identity, queue in self._queues.items():
            if not queue or now_s - queue[0].sent_s < self.resend_s:
                continue
            command, unanswered = queue[0], self._unanswered.get(identity, 0)
            # A stream of commands that replace one another is given as long as a single one.
            if (
                command.tries == MOST_TRIES
                or unanswered * self.answer_s > MOST_TRIES * self.resend_s
            ):
                self._fail(queue, f"was not accepted in {max(command.tries, unanswered)} tries")
            elif command.only_in_mode is None or command.is_cleared:
                self._unanswered[identity] = unanswered + 1
                self._tries.setdefault(identity, deque(maxlen=MOST_TRIES)).append((command, now_s))
                self._transmit(command)
                command.tries, command.sent_s = command.tries + 1, now_s
                command.awaits_heartbeat = command.is_cleared = False
            else:
                if not command.awaits_heartbeat:
                    command.awaits_heartbeat, self._asked_mode_s = True, -math.inf
                self.ask_for_mode(now_s)

    def _fail(self, queue: deque[CommandRequest], what: str) -> None:
        command = queue.popleft()
        self._unanswered[command.identity] = 0
        self.failures.append((command, what))

    def _transmit(self, command: CommandRequest) -> None:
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
