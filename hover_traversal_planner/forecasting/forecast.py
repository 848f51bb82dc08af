"""The forecast of a mission: what it costs, where the energy goes, and what the battery allows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hover_traversal_planner.forecasting import discharge, risks
from hover_traversal_planner.forecasting.ground_clearance import GroundProfile, Tightest
from hover_traversal_planner.forecasting.high_estimate import HighEstimate, high_estimate
from hover_traversal_planner.forecasting.no_return import NoReturn, point_of_no_return
from hover_traversal_planner.forecasting.prepared_mission import Day, PreparedMission
from hover_traversal_planner.forecasting.strongest_wind import strongest_wind
from hover_traversal_planner.forecasting.track import MeasuredTrack, Track
from hover_traversal_planner.forecasting.verdict.flight import JudgedFlight
from hover_traversal_planner.forecasting.verdict.judgement import judgement_of
from hover_traversal_planner.forecasting.verdict.mission_checks import mission_reasons
from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Reason, Verdict, merged
from hover_traversal_planner.missions.airspace import airspace_of
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.model.battery import JOULES_PER_WH, shortfall_warnings
from hover_traversal_planner.model.discharge import Discharge
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import ChangingWind, WindField
from hover_traversal_planner.planning.wind_limit import WindLimit


class ForecastPhase(NamedTuple):
    """All the flight of one kind on the way to one item, or at it."""

    item: int
    """The item's number, as the ground station shows it."""
    kind: str
    duration_s: float
    energy_j: float


class MeasuredFlight(NamedTuple):
    """What a log says that its mission cost, from lift-off to the last touchdown."""

    energy_j: float
    duration_s: float
    phases: Mapping[str, tuple[float, float]]
    """The duration and the energy by kind. `cruise` includes loiters, and `hover` rotor flight."""


class HourOfStart(NamedTuple):
    """What a mission comes to if it starts at one hour of the weather."""

    time: datetime
    wind: ChangingWind
    judgement: Judgement
    energy_j: float | None
    """None if no flight can be forecast."""


class UnflyableAtStartError(UnflyableError):
    """No flight can be forecast at the given time, but other hours were asked for too."""

    hours: tuple[HourOfStart, ...] = ()


@dataclass(frozen=True)
class Forecast:
    """A mission as its autopilot will fly it, from lift-off to the last touchdown."""

    sortie: PreparedMission
    """The mission as its autopilot takes it."""
    wind: WindField
    track: Track
    warnings: tuple[str, ...]
    measured: MeasuredFlight | None = None
    """Only for a forecast that is set beside a log, as are the next two."""
    measured_track: MeasuredTrack | None = None
    later_flights: tuple[Forecast, ...] = ()
    """If the logs hold several flights, this forecast is of the first, and these of the others."""
    day: Day = field(default_factory=Day)
    hours: tuple[HourOfStart, ...] = ()
    """The later starts that were asked for."""

    def with_fields(self, **fields: Any) -> Forecast:
        """Return the same flight with other warnings or hours, and all that is worked out of it."""
        other = replace(self, **fields)
        vars(other).update(vars(self) | fields)
        return other

    @property
    def vehicle(self) -> Vehicle:
        """The aircraft, in the air of this flight."""
        return self.sortie.pilot.costs.vehicle

    @property
    def autopilot(self) -> str:
        """The autopilot whose rules were followed."""
        return self.sortie.itinerary.autopilot

    @property
    def energy_j(self) -> float:
        """The electrical energy."""
        return float(self.track.energy_j[-1])

    @property
    def energy_wh(self) -> float:
        """The same, in the battery's unit."""
        return self.energy_j / JOULES_PER_WH

    @property
    def duration_s(self) -> float:
        """The time, with any waits on the ground between landings and takeoffs."""
        return float(self.track.time_s[-1])

    @property
    def rotors_s(self) -> float:
        """The time for which the lift rotors run in the air."""
        track = self.track
        return float(track.step_s[~np.isin(track.kind, (*WING_KINDS, FlightKind.GROUND))].sum())

    @property
    def distance_m(self) -> float:
        """The length of the track over the ground, with its turns and circles."""
        track = self.track
        # The laps of a long loiter are one row, which ends where it began.
        circled_m = np.where(track.kind == FlightKind.LOITER, track.airspeed_m_s * track.step_s, 0)
        return float(np.where(track.step_ne_m == 0, circled_m, abs(track.step_ne_m)).sum())

    @cached_property
    def phases(self) -> tuple[ForecastPhase, ...]:
        """The parts of the flight, in the order in which they begin. They sum to the whole."""
        track = self.track
        goals_and_kinds = np.column_stack([track.goal, track.kind])[1:]
        pairs, first, group = np.unique(
            goals_and_kinds, axis=0, return_index=True, return_inverse=True
        )
        times_s = np.bincount(group.ravel(), track.step_s[1:])
        energies_j = np.bincount(group.ravel(), track.step_j[1:])
        phases = []
        for index in np.argsort(first):
            goal, kind = pairs[index]
            number, label = self.sortie.goals[goal].step.item.number, FlightKind(kind).label
            phases.append(
                ForecastPhase(number, label, float(times_s[index]), float(energies_j[index]))
            )
        return tuple(phases)

    @property
    def battery_margin_j(self) -> float | None:
        """What the battery has left above its reserve. None if the profile has no battery."""
        return None if self._usable_j is None else self._usable_j - self.energy_j

    @cached_property
    def discharges(self) -> tuple[Discharge, ...]:
        """The charge and the voltage of each pack that the profile describes, row by row."""
        return discharge.discharges_of(self.vehicle.battery, self.track, self.day)

    @property
    def used_mah(self) -> float | None:
        """The charge that all the packs give. None if the profile describes none."""
        return sum(float(one.used_mah[-1]) for one in self.discharges) if self.discharges else None

    @property
    def lowest_voltage_v(self) -> float | None:
        """The lowest mean over two seconds, of the pack whose cells fall lowest, if it is known."""
        known = [(one.lowest_voltage_v, one.pack.cells) for one in self.discharges]
        by_cell = [(volts / cells, volts) for volts, cells in known if volts is not None]
        return min(by_cell)[1] if by_cell else None

    @property
    def last_reachable_item(self) -> int | None:
        """The number of the last item that the battery completes, reserve kept.

        It is 0 if not even the first is completed, and None if the profile has no battery.
        """
        if self._usable_j is None:
            return None
        short = np.flatnonzero(self.track.energy_j > self._usable_j)
        completed = self.track.goal[short[0]] if short.size else len(self.sortie.goals)
        return self.sortie.goals[completed - 1].step.item.number if completed else 0

    @property
    def hover_left_s(self) -> float | None:
        """How long it could hover at its landing before the reserve or a failsafe.

        It is None if the profile has no battery.
        """
        if self.available_j is None:
            return None
        return max(self.available_j - self.energy_j, 0.0) / self.sortie.pilot.costs.hover_w

    @property
    def cruise_airspeed_m_s(self) -> float | None:
        """The true airspeed that most of the flight on the wing is forecast at, if it has any."""
        track = self.track
        on_wing = np.flatnonzero(np.isin(track.kind, WING_KINDS))
        by_speed = on_wing[np.argsort(track.airspeed_m_s[on_wing])]
        time_s = np.cumsum(track.step_s[by_speed])
        return (
            float(track.airspeed_m_s[by_speed[time_s.searchsorted(time_s[-1] / 2)]])
            if len(on_wing)
            else None
        )

    @property
    def energy_high_j(self) -> float:
        """The energy under which 19 flights of 20 stay."""
        return self._high.energy_j

    @property
    def fences(self) -> tuple[Fence, ...]:
        """Those of the files and of the parameters."""
        sortie = self.sortie
        home, settings = sortie.itinerary.home, sortie.pilot.settings
        return airspace_of(sortie.mission, home, settings, self.day.fences).fences

    @cached_property
    def over_ground(self) -> GroundProfile | None:
        """The flight with the ground under it. None with no terrain."""
        ground = self.sortie.mission.ground
        return GroundProfile.of(self.sortie, ground, self.track) if ground else None

    @property
    def tightest(self) -> Tightest | None:
        """Where it is nearest to the ground at speed. None if that is unknown, or it is slow."""
        return self.over_ground.tightest(self.over_ground.is_fast) if self.over_ground else None

    @cached_property
    def judgement(self) -> Judgement:
        """The verdict, its reasons and what was not checked."""
        return judgement_of(
            JudgedFlight(
                self.sortie,
                self.day,
                self.wind,
                self.track,
                self.discharges,
                self._high,
                self.over_ground,
            )
        )

    @property
    def verdict(self) -> Verdict:
        """It is equal to `go`, `marginal` or `no_go`."""
        return self.judgement.verdict

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """What stands against the flight, the gravest first."""
        return self.judgement.reasons

    @property
    def not_checked(self) -> tuple[str, ...]:
        """The names of the checks that could not be made in full."""
        return self.judgement.not_checked

    @cached_property
    def _high(self) -> HighEstimate:
        return high_estimate(self.sortie, self.track, self.wind, self.day.mass_ratio)

    @cached_property
    def no_return(self) -> NoReturn | None:
        """The point from which home is out of reach, if there is one and the battery is known."""
        if self.available_j is None:
            return None
        return point_of_no_return(self.sortie, self.track, self.wind, self.available_j)

    @cached_property
    def wind_limit(self) -> WindLimit | None:
        """The strongest wind that the mission stands. None if it falls short in calm air."""
        return strongest_wind(self.sortie, self.available_j)

    @cached_property
    def available_j(self) -> float | None:
        """The energy before the reserve or a failsafe, whichever comes first, if that is known."""
        limits_j = (
            discharge.energy_before_failsafe_j(self.sortie, one, self.energy_j)
            for one in self.discharges
        )
        return min((one for one in (self._usable_j, *limits_j) if one is not None), default=None)

    @property
    def _usable_j(self) -> float | None:
        battery = self.vehicle.battery
        return discharge.usable_j(battery, self.track, self.day) if battery else None


def forecast_mission(mission: Mission, wind: WindField, vehicle: Vehicle, day: Day) -> Forecast:
    """Forecast a mission as the autopilot will fly it.

    Args:
        mission: The items.
        wind: The wind, which may change with height.
        vehicle: The aircraft, already scaled to the air at home.
        day: The charge at the start, and the fences.

    Raises:
        InputError: The mission has nothing to fly, is too long, or has a wrong item.
        UnflyableError: The wind is above the hover limit in a hover, or leaves no headway.
    """
    sortie = PreparedMission.of(mission, vehicle)
    track = sortie.fly(wind).track()
    vehicle.require_hover(track.strongest_wind(np.isin(track.kind, STILL_KINDS)))
    warnings = [
        *vehicle.warnings(),
        *sortie.warnings,
        *risks.setting_warnings(sortie),
        *(reason.sentence for reason in merged(mission_reasons(sortie))),
        *risks.item_warnings(sortie),
        *risks.flight_warnings(sortie, track),
    ]
    if vehicle.battery:
        usable_j = discharge.usable_j(vehicle.battery, track, day)
        warnings += shortfall_warnings(usable_j - float(track.energy_j[-1]))
        if usable_j < vehicle.battery.usable_j(day.start_charge):
            warnings.append(
                "the rotors and the pusher have packs of their own, so the margin is that of the "
                "one which runs down first"
            )
    return Forecast(sortie, wind, track, tuple(warnings), day=day)
