"""What differs between autopilots: one small subclass each."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

from hover_traversal_planner.autopilot.aircraft import Aircraft, Estimate
from hover_traversal_planner.autopilot.commands import Commands
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.trajectory import Sample


class Order(NamedTuple):
    """A setpoint, and the hover that its motion ends in."""

    setpoint: Sample
    goal_ne_m: complex
    goal_altitude_m: float


class Situation(NamedTuple):
    """What must be known before anything is commanded."""

    origin: Place
    motion: Motion


class Autopilot(ABC):
    """Translates. Whether to command at all is for the bridge to decide."""

    name: ClassVar[str]
    wind_message: ClassVar[str]
    controlled_mode: ClassVar[int]
    """The `custom_mode` in which the autopilot obeys us."""
    lead_in_s: ClassVar[float] = 0.0
    """How long it must be steered before it accepts that mode."""

    def __init__(self, link: Link, commands: Commands, aircraft: Aircraft) -> None:
        self.link, self.commands, self.aircraft = link, commands, aircraft

    @abstractmethod
    def estimate(self, message: Any) -> Estimate | None:
        """Return the wind of a `wind_message` that came on the wing, if it is an estimate."""

    @abstractmethod
    def begin(self) -> None:
        """Forget any earlier engagement."""

    @abstractmethod
    def take_control(self) -> None:
        """Ask for the controlled mode."""

    @abstractmethod
    def steer(self, order: Order, now: Situation, is_in_control: bool) -> None:
        """Have the aircraft follow an order. Before it is in control, no command may be sent."""

    @abstractmethod
    def hold(self, now: Situation) -> None:
        """Leave the aircraft in a hold of the autopilot's own."""
