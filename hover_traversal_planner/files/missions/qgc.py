"""QGroundControl's `.plan`, which is JSON."""

import json
import math
from collections.abc import Iterator
from typing import Any

from hover_traversal_planner.missions.commanded_speed import airspeed_parameters
from hover_traversal_planner.missions.items import (
    ABOVE_HOME,
    ABOVE_SEA_LEVEL,
    NO_POSITION,
    Command,
    Item,
    Mission,
    located,
    whole_number,
)
from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4

ARDUPILOT = 3
"""Of MAV_AUTOPILOT."""
UNUSED_FENCE = "the file's geoFence is not used"
UNUSED_RALLY_POINTS = "the file's rallyPoints is not used"


def read(text: str, start: int) -> Mission:
    """Return the items of the document that starts at an index. Its keys may be in any case."""
    document = _decode(text, start)
    kind, version = str(document.get("filetype") or "plan").lower(), document.get("version")
    # Before it had fences, QGroundControl saved the mission object alone.
    is_bare = kind == "mission" or ("items" in document and "mission" not in document)
    if not is_bare and kind != "plan":
        raise InputError(f"fileType is {quoted(document['filetype'])}; it must be 'Plan'")
    if not is_bare and version not in (1, "1"):
        raise InputError(f"the file's version is {quoted(version)}; it must be 1")
    body = document if is_bare else document.get("mission")
    if not isinstance(body, dict) or not isinstance(body.get("items"), list):
        raise InputError("the file holds no mission items")
    # Mission Planner writes the same layout, but leaves the version, the firmware and the ids at 0.
    is_of_planner = str(document.get("groundstation")).lower() == "missionplanner"
    if body.get("version", 2) not in (2, "2") and not is_of_planner:
        raise InputError(f"the mission's version is {quoted(body['version'])}; it must be 2")

    is_arduplane = is_of_planner or body.get("firmwaretype") == ARDUPILOT
    mission = Mission(autopilot=ARDUPLANE if is_arduplane else PX4)
    if home := body.get("plannedhomeposition"):
        with located("plannedHomePosition"):
            at = _at(
                "", home.get("coordinate") if isinstance(home, dict) else home, 0, ABOVE_SEA_LEVEL
            )
            mission.home = at.place
            mission.home_altitude_m = at.parameters[6] if at.place else None
    for number, entry in enumerate(body["items"], 1):
        with located(f"item {number}"):
            for item in _expanded(f"item {number}", entry):
                shown = len(mission.items) + 1
                label = shown if is_of_planner and not item.label else item.label
                mission.add(item._replace(label=label, number=shown, entry=number - 1))
    for name, keys, warning in (
        ("geofence", ("circles", "polygons", "polygon"), UNUSED_FENCE),
        ("rallypoints", ("points",), UNUSED_RALLY_POINTS),
    ):
        section = document.get(name)
        if isinstance(section, dict) and any(section.get(key) for key in keys):
            mission.warnings.append(warning)
    mission.has_rally_points = UNUSED_RALLY_POINTS in mission.warnings
    return mission


def _decode(text: str, start: int) -> dict[str, Any]:
    decoder = json.JSONDecoder(
        object_pairs_hook=lambda pairs: {key.lower(): value for key, value in pairs}, strict=False
    )
    try:
        document, end = decoder.raw_decode(text.replace("\xa0", " "), start)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested far too deeply for a mission") from None
    except ValueError:
        raise InputError("the JSON holds a number with far too many digits") from None
    if text[end:].strip(" \t\n`"):
        line = text.count("\n", 0, len(text) - len(text[end:].lstrip())) + 1
        raise InputError(f"line {line}: there is more text after the end of the JSON")
    return dict(document)


def _expanded(where: str, entry: object) -> Iterator[Item]:
    if not isinstance(entry, dict):
        raise InputError(f"it is {quoted(entry)}; it must be an object")
    name = entry.get("complexitemtype")
    if name is None and str(entry.get("type")).lower() != "complexitem":
        yield _simple(where, entry)
    elif str(name).lower() in ("fwlandingpattern", "vtollandingpattern"):
        with located(quoted(name)):
            yield from _landing_pattern(where, entry, str(name).lower().startswith("vtol"))
    else:
        transects = entry.get("transectstylecomplexitem")
        stored = transects.get("items") if isinstance(transects, dict) else None
        if not isinstance(stored, list) or not stored:
            raise InputError(
                f"the complex item {quoted(name)} stores no waypoints, so it cannot be expanded; "
                "upload the plan to a vehicle, download it, and save that"
            )
        for number, inner in enumerate(stored, 1):
            with located(f"stored item {number}"):
                yield _simple(f"{where}, stored item {number}", inner)


def _landing_pattern(where: str, entry: dict[str, Any], is_vertical: bool) -> list[Item]:
    """Return the items that QGroundControl uploads for a pattern."""

    def frame(key: str) -> int:
        return (
            ABOVE_HOME
            if entry.get("altitudesarerelative", entry.get(key, True))
            else ABOVE_SEA_LEVEL
        )

    point = entry.get("landingapproachcoordinate", entry.get("loitercoordinate"))
    approach = _at(where, point, Command.WAYPOINT, frame("loiteraltituderelative"))
    if entry.get("useloitertoalt", True):
        radius_m = _number("loiterRadius", entry.get("loiterradius")) or 1.0
        radius_m *= 1 if entry.get("loiterclockwise", True) else -1
        parameters = (1.0, radius_m, 0.0, 1.0, *approach.parameters[4:])
        approach = approach._replace(command=Command.LOITER_TO_ALT, parameters=parameters)
    command = Command.VTOL_LAND if is_vertical else Command.LAND
    landing = _at(where, entry.get("landcoordinate"), command, frame("landaltituderelative"))

    def action(command: int, *first: float) -> Item:
        return Item(where, None, NO_POSITION, command, (*first, *[0.0] * 7)[:7])

    items = [action(Command.DO_LAND_START)]
    if entry.get("usedochangespeed"):
        speed_m_s = _number("finalApproachSpeed", entry.get("finalapproachspeed")) or 0.0
        items.append(action(Command.DO_CHANGE_SPEED, *airspeed_parameters(speed_m_s)))
    if entry.get("stoptakingphotos"):
        items += map(action, (Command.DO_SET_CAM_TRIGG_DIST, Command.IMAGE_STOP_CAPTURE))
    if entry.get("stopvideo") or entry.get("stoptakingvideo"):
        items.append(action(Command.VIDEO_STOP_CAPTURE))
    return [*items, approach, landing]


def _simple(where: str, entry: object) -> Item:
    if not isinstance(entry, dict):
        raise InputError(f"it is {quoted(entry)}; it must be an object")
    given = entry.get("params", [entry.get(f"param{index}") for index in range(1, 5)])
    if isinstance(given, list) and len(given) == 4:
        given = given + _coordinate(entry.get("coordinate"))
    if not isinstance(given, list) or len(given) != 7:
        raise InputError("params must be a list of seven numbers")
    label = entry.get("dojumpid", entry.get("id"))
    frame, command = (
        whole_number(key, _number(key, entry.get(key))) for key in ("frame", "command")
    )
    return Item(
        where,
        None if label is None else whole_number("doJumpId", _number("doJumpId", label)),
        frame,
        command,
        tuple([_number("parameter", value) for value in given]),
        continues=entry.get("autocontinue") is not False,
    )


def _at(where: str, point: object, command: int, frame: int) -> Item:
    numbers = (_number("coordinate", value) for value in _coordinate(point))
    return Item(where, None, frame, command, (None, None, None, None, *numbers))


def _coordinate(point: object) -> list[object]:
    if not isinstance(point, list) or len(point) not in (2, 3):
        raise InputError(
            "a coordinate is missing, or is not a list of latitude, longitude and altitude"
        )
    return [*point, None][:3]


def _number(name: str, value: Any) -> float | None:
    try:
        number = (
            math.nan if value is None else math.inf if isinstance(value, bool) else float(value)
        )
    except (TypeError, ValueError, OverflowError):
        number = math.inf
    if math.isinf(number):
        raise InputError(f"a {name} is {quoted(value)}; it must be a finite number or null")
    return None if math.isnan(number) else number
