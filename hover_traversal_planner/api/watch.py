"""The function `watch`: from a link or a telemetry log to the outlook of each second."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from hover_traversal_planner.api.inputs import AirAtHome, DaysAircraft
from hover_traversal_planner.api.site import over_terrain, terrain_of
from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.files.missions.fences import fences_in
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.model.paths import FileName
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.watching.notices import Notice
from hover_traversal_planner.watching.outlook import Outlook

if TYPE_CHECKING:
    from hover_traversal_planner.api.telemetry_sources import LiveSource, ReplayedSource

MOST_SYSTEM_ID = 255
NOT_YOUR_AIRCRAFT = (
    f"the figures are those of the built-in aircraft {DEFAULT_VEHICLE}, and not of yours; give the "
    "profile that fit has written as the vehicle"
)


class Watch:
    """An iterator of outlooks. That of a live link waits for each, and never ends.

    Use it in a `with` block, or `close` it.
    """

    def __init__(self, source: LiveSource | ReplayedSource) -> None:
        self._source = source

    @property
    def is_live(self) -> bool:
        """Or else it replays a log."""
        return self._source.is_live

    def poll(self) -> list[Outlook] | None:
        """Return the outlooks that are due, without waiting. None is the end of a log.

        Raises:
            InputError: A log has ended, and held no aircraft.
        """
        return self._source.poll()

    def __iter__(self) -> Iterator[Outlook]:
        with closing(self):
            while (outlooks := self.poll()) is not None:
                yield from outlooks
                self._source.pause()

    def close(self) -> None:
        """Close the link or the file."""
        self._source.close()

    def __enter__(self) -> Watch:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def watch(
    source: FileName,
    vehicle: FileName | Vehicle = DEFAULT_VEHICLE,
    wind: WindField | None = None,
    *,
    mission: FileName | None = None,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    reserve_fraction: float | None = None,
    mass_kg: float | None = None,
    battery_wh: float | None = None,
    charge_fraction: float | None = None,
    start_voltage_v: float | None = None,
    fence: FileName | Sequence[FileName] | None = None,
    terrain: FileName | None = None,
    min_clearance_m: float | None = None,
    tell_pilot: bool = False,
    system_id: int | None = None,
    on_notice: Callable[[Notice], None] | None = None,
) -> Watch:
    """Watch ArduPlane or PX4 fly its own mission, and forecast the rest of it every second.

    Args:
        source: A connection such as `udpin:127.0.0.1:14550`, or a `.tlog` to replay.
        vehicle: The profile, or its name or file.
        wind: What to assume until the flight has shown it. By default it is calm.
        mission: A ground station's file, which counts until the autopilot has shown its own.
        elevation_m: Of home. By default it is the autopilot's.
        temperature_c: At home. By default it is the standard atmosphere's.
        reserve_fraction: Of the battery. By default it is the profile's.
        mass_kg: Today's, if it is not the profile's. So is the next.
        battery_wh: The energy of a full battery.
        charge_fraction: The share of that when the autopilot was switched on. By default it
            is full.
        start_voltage_v: In place of that share: the voltage of the pack at rest then.
        fence: One file or several, with fences to check beside the aircraft's own.
        terrain: An SRTM tile, a GeoTIFF, a folder of them, or "auto". By default the ground is
            flat.
        min_clearance_m: The least height above that ground. By default it is 20 m.
        tell_pilot: Whether to send a few short texts, which the ground station shows.
        system_id: Of the aircraft. By default it is the first quadplane that is heard.
        on_notice: Is given each `Notice`, such as that of a lost link. It has `text` and
            `is_warning`.

    Returns:
        An iterator with an `Outlook` for each second of the autopilot's clock.

    Raises:
        InputError: A file cannot be read, the source is neither of the two, or a value is out of
            range.
    """
    # MAVLink is optional and slow to import, and a program that only plans should not wait.
    with needs_extra("mavlink", "watching a flight"):
        from hover_traversal_planner.api.telemetry_sources import open_source
        from hover_traversal_planner.watching.setup import Briefing, Settled

    if system_id is not None:
        require_number("the system id", system_id, at_least=1, at_most=MOST_SYSTEM_ID)
    today = DaysAircraft.of(
        vehicle,
        mass_kg=mass_kg,
        battery_wh=battery_wh,
        charge_fraction=charge_fraction,
        start_voltage_v=start_voltage_v,
        reserve_fraction=reserve_fraction,
        fence=fence,
        min_clearance_m=min_clearance_m,
    )
    ground = terrain_of(terrain, min_clearance_m)
    AirAtHome.of(today.vehicle, None, elevation_m, temperature_c)  # Refused now, and not in flight.

    def settle(items: Mission, aircraft: Vehicle, uses_terrain: bool) -> Settled:
        items = over_terrain(items, ground if uses_terrain else None, elevation_m)
        air = AirAtHome.of(aircraft, items.home_altitude_m, elevation_m, temperature_c)
        return Settled(items, air.vehicle, air.elevation_m, air.warnings)

    from_file, own_fences = None, list[Fence]()
    if mission is not None:
        text = MissionText.read(mission)
        with located(text.name):
            if (from_file := text.items) is None:
                raise InputError(
                    "this is no mission of an autopilot's; give a .plan or a QGC WPL file"
                )
            own_fences = fences_in(text.text, from_file)
    briefing = Briefing(
        today.vehicle, today.day, wind or Wind(), settle, from_file, tuple(own_fences)
    )
    tell = on_notice or _ignore
    opened = open_source(source, briefing, tell, tell_pilot, system_id)
    if vehicle == DEFAULT_VEHICLE:
        tell(Notice(NOT_YOUR_AIRCRAFT, is_warning=True))
    return Watch(opened)


def _ignore(_: Notice) -> None:
    """Stands in for a caller who wants no notices."""
