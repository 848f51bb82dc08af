"""Who is in charge of the aircraft: the pilot, except from `engage` until anything objects."""

import math
from collections.abc import Iterator
from enum import Enum, auto

from hover_traversal_planner.autopilot.checks import Finding, check_health
from hover_traversal_planner.autopilot.hold import Hold
from hover_traversal_planner.autopilot.interface import Autopilot, Log, Settings, Situation
from hover_traversal_planner.autopilot.orders import Floor, Order
from hover_traversal_planner.model.modes import FlightMode

STEER_PERIOD_S, TRANSITION_STEER_PERIOD_S = 0.05, 0.025
"""By the autopilot's clock. In a transition PX4 overwrites our setpoints with its own, so there
they come more often: 2,600 bytes a second, which is under half of what 57600 baud carries."""
SETPOINT_LASTS_S = 0.8
"""Forty of the guidance's periods. After this the guidance counts as gone."""
CHANGE_MODE_WITHIN_S = 8.0
"""Time for every try of the command and its answer, even on a slow link."""
FARTHEST_SETPOINT_M = 50.0
"""A setpoint further from the aircraft is in another frame, or from a stale plan."""
LARGEST_STEP_M_S = 6.0
"""The guidance's feedback and an autopilot's own way of braking explain no greater difference."""
HOVERING_M_S = 2.0
"""An aircraft that is slower over the ground is taken to hover, even in gusts."""
LAND_WITHIN_M = (1.0, 10.0)
"""Of the spot: at once, and after `SETTLE_S` of waiting for the aircraft to come nearer."""
SETTLE_S = 3.0
"""How long a landing waits for the aircraft to come over its spot."""


class Authority(Enum):
    """The states of an engagement, in their order. Each can fall back to the first."""

    LISTENING = auto()
    CHECKING = auto()
    """The parameters are being read. Nothing has been commanded."""
    ENGAGING = auto()
    ENGAGED = auto()
    LANDING = auto()
    """The autopilot has been asked for its landing mode, and is steered until it changes."""


class Control:
    """Once it has let go, for any reason, only a new `engage` brings it back.

    Attributes:
        authority: The state of the engagement.
        hold: The hold that it left the aircraft in, or is still asking for.
        warnings: What the latest `engage` found to be unwise.
    """

    def __init__(self, autopilot: Autopilot, settings: Settings, log: Log) -> None:
        self._autopilot, self._settings, self._log = autopilot, settings, log
        self.authority = Authority.LISTENING
        self.hold: Hold | None = None
        self._reason = "not engaged"
        self._is_hold_the_reason = False
        self.warnings: list[str] = []
        self._floor = Floor(settings.min_altitude_m)
        self._order: Order | None = None
        self._waiting: Order | None = None
        self._ordered_s = self._steered_s = self._entered_s = -math.inf
        self._pilots_mode: int | None = None
        self._has_asked = False
        self._landing_due_s = math.inf

    @property
    def reason(self) -> str:
        """Why it is not in control, or nothing if it is."""
        return self.hold.account if self.hold and self._is_hold_the_reason else self._reason

    @property
    def is_asking_for_hold(self) -> bool:
        """Whether it has let go, and the aircraft has yet to be seen to stop."""
        return self.hold is not None and not self.hold.is_over

    @property
    def is_in_control(self) -> bool:
        """Whether the autopilot is obeying us."""
        return self.authority in (Authority.ENGAGED, Authority.LANDING)

    @property
    def is_engaging(self) -> bool:
        """Whether a call of `engage` is still undecided."""
        return self.authority in (Authority.CHECKING, Authority.ENGAGING)

    def order(self, order: Order, now_s: float) -> None:
        """Take the newest setpoint."""
        self._order, self._ordered_s, self._waiting = order, now_s, None

    def set_landing_due(self, is_due: bool, now_s: float) -> None:
        """Take the guidance's word on whether the aircraft hovers above its last landing."""
        self._landing_due_s = min(self._landing_due_s, now_s) if is_due else math.inf

    def engage(self, now_s: float) -> None:
        """Start to check the autopilot. Control is taken if it passes; else `reason` says why."""
        if self.authority is Authority.LISTENING:
            self._pilots_mode = self._autopilot.aircraft.custom_mode
            self._autopilot.read_parameters(now_s)
            self._enter(Authority.CHECKING, now_s)

    def disengage(self, now_s: float) -> None:
        """Give up control into a hold, or try once more for a hold that has failed."""
        if self.hold and self.hold.has_failed:
            self.hold.try_again(now_s)
        self.let_go("asked to disengage", now_s, hold=True)

    def let_go(self, reason: str, now_s: float, hold: bool, hold_after_s: float = 0.0) -> None:
        """Stop steering, and with `hold` ask for the autopilot's own hold until it is seen.

        Without `hold` the aircraft is someone else's, so an earlier hold is called off too.
        """
        if self.hold and not hold:
            self.hold.call_off(reason)
        if self.authority is Authority.LISTENING:
            return
        autopilot, aircraft = self._autopilot, self._autopilot.aircraft
        was_checking = self.authority is Authority.CHECKING
        may_turn_ours = self.authority is Authority.ENGAGING and self._has_asked
        self._fall_back(reason, now_s)
        self._log.info(f"{'engage called off' if was_checking else 'control given up'}: {reason}")
        if was_checking:
            return
        autopilot.commands.drop_steering()
        if hold and (may_turn_ours or aircraft.custom_mode == autopilot.controlled_mode):
            from_s = now_s + hold_after_s
            mode_due_s = now_s + 2 * autopilot.commands.resend_s if may_turn_ours else -math.inf
            floor_m = self._floor.altitude_m
            self.hold = Hold(autopilot, self._log, reason, from_s, floor_m, mode_due_s)
            self._is_hold_the_reason = True
            self.hold.step(now_s)

    def take_failure(self, what: str, is_vital: bool, now_s: float) -> None:
        """Take the news that a command was refused, or never answered."""
        if self.hold and self.is_asking_for_hold and is_vital:
            self.hold.fail(what)
            return
        self._log.warning(what)
        if is_vital:
            self.let_go(what, now_s, hold=True)

    def watch_mode(self, now_s: float) -> None:
        """Act on a heartbeat. Each one counts, so that even a brief change of mode is seen."""
        autopilot, mode = self._autopilot, self._autopilot.aircraft.custom_mode
        if self.hold:
            self.hold.step(now_s)
        if self.authority is Authority.LISTENING:
            return
        if self.authority is not Authority.CHECKING and not autopilot.aircraft.is_armed:
            self.let_go("the aircraft is disarmed", now_s, hold=False)
        elif self.authority is Authority.ENGAGING and mode == autopilot.controlled_mode:
            autopilot.commands.drop_steering()
            self._reason = ""
            self._enter(Authority.ENGAGED, now_s)
            self._log.info("in control")
        elif self.authority is Authority.LANDING and mode == autopilot.landing_mode:
            self.let_go("the mission is complete, and the autopilot lands", now_s, hold=False)
        elif mode != (autopilot.controlled_mode if self.is_in_control else self._pilots_mode):
            self.let_go("the pilot or a failsafe has changed the mode", now_s, hold=False)

    def step(self, now_s: float) -> None:
        """Check or steer, if that is ours to do."""
        if self.hold:
            self.hold.step(now_s)
        if self.authority is Authority.CHECKING:
            if not self._autopilot.parameters.is_reading(now_s):
                self._finish_checking(now_s)
            return
        if self.authority is Authority.LISTENING:
            return
        now, order = self._situation(now_s), self._waiting or self._fresh_order(now_s)
        is_overdue = now_s - self._entered_s > CHANGE_MODE_WITHIN_S
        if now is None or (order is None and not self._autopilot.aircraft.trusts_position):
            self.let_go("the position is lost", now_s, hold=True)
        elif order is None:
            self.let_go("the setpoints have stopped", now_s, hold=True)
        elif is_overdue and self.authority is not Authority.ENGAGED:
            self.let_go("the autopilot did not change its mode", now_s, hold=True)
        elif self._is_time_to_steer(now_s):
            self._steer(order, now, now_s)

    def _is_time_to_steer(self, now_s: float) -> bool:
        aircraft = self._autopilot.aircraft
        is_in_transition = aircraft.mode is FlightMode.HYBRID
        period_s = TRANSITION_STEER_PERIOD_S if is_in_transition else STEER_PERIOD_S
        return (now_s - self._steered_s) * aircraft.latency.clock_rate > 0.99 * period_s

    def _fall_back(self, reason: str, now_s: float) -> None:
        self._reason, self._is_hold_the_reason = reason, False
        self._enter(Authority.LISTENING, now_s)

    def _enter(self, authority: Authority, now_s: float) -> None:
        self.authority, self._entered_s = authority, now_s

    def _finish_checking(self, now_s: float) -> None:
        autopilot, now = self._autopilot, self._situation(now_s)
        findings = [
            *autopilot.findings(),
            *check_health(autopilot.aircraft),
            *self._check_flight(now, now_s),
        ]
        self.warnings = [finding.text for finding in findings if not finding.is_unsafe]
        for warning in self.warnings:
            self._log.warning(warning)
        refusals = [finding.text for finding in findings if finding.is_unsafe]
        if refusals or now is None:
            self._fall_back("; ".join(refusals), now_s)
            self._log.warning(f"engage refused: {self.reason}")
            return
        if self._fresh_order(now_s) is None:
            # A landing that was due belongs to a guidance that has since gone.
            self._waiting, self._landing_due_s = Order.hovering(now.motion), math.inf
        self._floor.level_m, self._has_asked = None, False
        self.hold, self._reason = None, "the autopilot has yet to change its mode"
        autopilot.commands.drop_steering()
        autopilot.begin()
        self._enter(Authority.ENGAGING, now_s)

    def _check_flight(self, now: Situation | None, now_s: float) -> Iterator[Finding]:
        aircraft, order = self._autopilot.aircraft, self._fresh_order(now_s)
        if not aircraft.is_armed or aircraft.is_landed:
            yield Finding(
                "the aircraft is not armed and in the air (the bridge neither arms nor takes off)"
            )
        elif now is None:
            yield Finding("the autopilot has no position that it trusts")
        elif order is not None:
            setpoint = order.setpoint
            away_m = now.motion.place.distance_m(setpoint.position_ne_m, setpoint.altitude_m)
            if away_m > FARTHEST_SETPOINT_M:
                yield Finding(f"the setpoint is {away_m:.0f} m away, so send a mission from here")
            speed_m_s = abs(setpoint.velocity_ne_m_s)
            step_m_s = abs(setpoint.velocity_ne_m_s - now.motion.velocity_ne_m_s)
            if min(speed_m_s, step_m_s) > LARGEST_STEP_M_S:
                yield Finding(
                    f"the setpoint asks for {speed_m_s:.0f} m/s, which is {step_m_s:.0f} m/s from "
                    "what the aircraft is doing; fly steadily for a moment, and engage again"
                )
        elif abs(now.motion.velocity_ne_m_s) > HOVERING_M_S:
            yield Finding("there are no setpoints, and the aircraft is not hovering to await them")

    def _steer(self, order: Order, now: Situation, now_s: float) -> None:
        autopilot, floor, was_level = self._autopilot, self._floor, self._floor.level_m is not None
        self._steered_s = now_s
        on_arrival = order.after(autopilot.aircraft.latency.one_way_s)
        autopilot.steer(floor.applied(on_arrival, now.motion), now, self.is_in_control)
        if floor.level_m is not None and not was_level:
            self._log.warning(
                f"this leg ends {order.leg_end[1]:.1f} m above home, below the min_altitude of "
                f"{floor.altitude_m:g} m, so the aircraft stays at {floor.level_m:.0f} m"
            )
        if self.authority is Authority.ENGAGING:
            if not self._has_asked and now_s - self._entered_s >= autopilot.lead_in_s:
                self._has_asked = True
                autopilot.change_mode(autopilot.controlled_mode, only_from=self._pilots_mode)
        elif self.authority is Authority.ENGAGED and self._should_land(order, now, now_s):
            # Once only: a pilot who breaks the landing off can engage again without a new one.
            self._landing_due_s = math.inf
            autopilot.change_mode(autopilot.landing_mode, only_from=autopilot.controlled_mode)
            self._enter(Authority.LANDING, now_s)

    def _should_land(self, order: Order, now: Situation, now_s: float) -> bool:
        waited_s = now_s - self._landing_due_s
        return (
            self._settings.land
            and waited_s >= 0
            and self._autopilot.aircraft.mode is not FlightMode.PLANE
            and abs(now.motion.velocity_ne_m_s) < HOVERING_M_S
            and abs(order.goal_ne_m - now.motion.position_ne_m) < LAND_WITHIN_M[waited_s > SETTLE_S]
        )

    def _fresh_order(self, now_s: float) -> Order | None:
        return self._order if now_s - self._ordered_s < SETPOINT_LASTS_S else None

    def _situation(self, now_s: float) -> Situation | None:
        aircraft = self._autopilot.aircraft
        if aircraft.origin and aircraft.motion and aircraft.is_located(now_s):
            motion = aircraft.motion.after(2 * aircraft.latency.one_way_s)
            return Situation(aircraft.origin, motion)
        return None
