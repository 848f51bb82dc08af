"""What differs between autopilots: one subclass each."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

from hover_traversal_planner.autopilot.aircraft import Aircraft
from hover_traversal_planner.autopilot.checks import Finding, Rule, check_parameters
from hover_traversal_planner.autopilot.commands import CommandRequest, Commands
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.autopilot.orders import Order
from hover_traversal_planner.autopilot.parameters import ParameterReader
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ROWS
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.readings import WindReading


@dataclass(frozen=True)
class Settings:
    """The bridge's parameters. docs/reference/ros.md describes them."""

    system_id: int = 0
    land: bool = False
    min_altitude_m: float = 2.0
    battery_chemistry: str = "lipo"
    battery_cells: int = 0
    temperature_c: float | None = None
    batteries: tuple[int, ...] = (0,)


class Log(Protocol):
    """Where news for the operator goes."""

    def info(self, text: str, /) -> object:
        """Take news of the ordinary course of things."""

    def warning(self, text: str, /) -> object:
        """Take news that may need action."""


class Situation(NamedTuple):
    """What must be known before anything is commanded."""

    origin: Place
    motion: Motion
    """As it will be when a command arrives."""


class Interruption(NamedTuple):
    """A reason to give up control, and whether to command a hold on the way out."""

    reason: str
    hold: bool
    hold_after_s: float = 0.0
    """The time that the autopilot is given to act by itself first."""


class Autopilot(ABC):
    """Translates orders into one autopilot's commands. `Control` decides whether to command."""

    name: ClassVar[str]
    wind_message: ClassVar[str]
    streams_hz: ClassVar[dict[str, int]]
    """The messages to ask for, beside those that both autopilots send."""
    rules: ClassVar[tuple[Rule, ...]]
    tuning: ClassVar[tuple[str, ...]]
    """The parameters that the steering uses."""
    controlled_mode: ClassVar[int]
    """The `custom_mode` in which the autopilot obeys us."""
    landing_mode: ClassVar[int]
    lead_in_s: ClassVar[float] = 0.0
    """How long it must be steered before it accepts the controlled mode."""
    counts_charge_from_full: ClassVar[bool] = False

    def __init__(self, link: Link, target: tuple[int, int], aircraft: Aircraft) -> None:
        self.link, self.aircraft = link, aircraft
        self.commands = Commands(link, target, aircraft.latency)
        self.parameters = ParameterReader(link, target)
        self.begin()
        self.begin_hold()

    @property
    def reported_s(self) -> float:
        """When the autopilot last told what would show a hold, or someone else's takeover."""
        return self.aircraft.heard_s

    def read_parameters(self, now_s: float) -> None:
        """Start to read the parameters that are checked or used."""
        required = [rule.name for rule in self.rules if rule.is_required]
        self.parameters.read([*(rule.name for rule in self.rules), *self.tuning], required, now_s)

    def tuned(self, name: str, unknown: float = 0.0) -> float:
        """Return a parameter of `tuning` if it is positive, else its default, else `unknown`."""
        value = self.parameters.values.get(name, 0.0)
        if value > 0:
            return value
        default = ROWS[name].default if name in ROWS else None
        return unknown if default is None else default

    def findings(self) -> Iterator[Finding]:
        """Yield what is wrong with the way that the autopilot is set up."""
        yield from check_parameters(self.rules, self.parameters)
        if warning := self.aircraft.charge.warning:
            yield Finding(warning, is_unsafe=False)
        for number in sorted(self.aircraft.unheeded_packs):
            yield Finding(
                f"the autopilot's battery {number} supplies current too, but the guidance is not "
                "told of it; if it powers the flight, add it to the parameter batteries",
                is_unsafe=False,
            )

    def change_mode(self, mode: int, only_from: int | None) -> None:
        """Ask for a `custom_mode`, unless the autopilot has left the mode `only_from`."""
        custom = (mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *self.mode_parameters(mode))
        self.commands.send(
            CommandRequest(mavlink.MAV_CMD_DO_SET_MODE, custom, only_in_mode=only_from)
        )

    @abstractmethod
    def mode_parameters(self, mode: int) -> tuple[int, ...]:
        """Return a `custom_mode` as DO_SET_MODE takes it."""

    @abstractmethod
    def estimate(self, message: Message) -> WindReading | None:
        """Return the wind of a `wind_message` that came on the wing, if it is an estimate."""

    @abstractmethod
    def watch(self, message: Message, now_s: float) -> Interruption | None:
        """Take any message, and return a reason to give up control if it shows one."""

    @abstractmethod
    def begin(self) -> None:
        """Forget any earlier engagement."""

    @abstractmethod
    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Have the aircraft follow an order. Before it is in control, no command may be sent."""

    @abstractmethod
    def begin_hold(self) -> None:
        """Forget any earlier hold."""

    @abstractmethod
    def ask_for_hold(self, now: Situation) -> None:
        """Ask for a hold of the autopilot's own. This is repeated until one is seen."""

    @abstractmethod
    def seen_hold(self) -> str | None:
        """Return what the autopilot does, once it has been seen to take a hold."""
