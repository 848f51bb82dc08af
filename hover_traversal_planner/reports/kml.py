"""A flight as KML, for Google Earth: its track, its items, its fences and its tightest place."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.planning.mission import MissionPlan
from hover_traversal_planner.planning.outline import outline
from hover_traversal_planner.reports.wording import printable
from hover_traversal_planner.rewriting.edits import ADDED

NAMESPACE = "http://www.opengis.net/kml/2.2"
MOST_POINTS, MOST_MARKS, CIRCLE_CORNERS = 20_000, 500, 72
"""Google Earth draws no more than 65,535 points of one line, and slows down long before."""
TRACK_COLOUR, BEFORE_COLOUR, FENCE_COLOUR = "ffb27200", "ff999999", "ffa779cc"
"""Those of the plots, in KML's order: opacity, blue, green and red."""
UNKNOWN_ELEVATION = (
    "Home's elevation is unknown or zero, so each height is drawn above the ground under it. That "
    "shows no true clearance; give --elevation for that."
)


class KmlDocument:
    """Takes positions in the frame around a home, and heights above that."""

    def __init__(self, name: str, home: Place, elevation_m: float) -> None:
        self._root = ElementTree.Element("kml", xmlns=NAMESPACE)
        self._document = _child(self._root, "Document")
        _child(self._document, "name", printable(name))
        if not elevation_m:
            _child(self._document, "description", UNKNOWN_ELEVATION)
        self._home, self._elevation_m = home, elevation_m

    def add_track(
        self, name: str, positions_ne_m: ComplexArray, altitudes_m: FloatArray, colour: str
    ) -> None:
        """Add a line through the air."""
        rows = np.unique(np.linspace(0, len(altitudes_m) - 1, MOST_POINTS).round().astype(int))
        points = zip(positions_ne_m[rows].tolist(), altitudes_m[rows].tolist(), strict=True)
        self._add_aloft(self._placemark(name, colour), "LineString", points)

    def add_marks(self, marks: Mapping[tuple[complex, float], str]) -> None:
        """Add a named point for each position and height, unless they are too many to read."""
        for point, name in marks.items() if len(marks) <= MOST_MARKS else ():
            self._add_aloft(self._placemark(name), "Point", [point])

    def add_fences(self, fences: Sequence[Fence]) -> None:
        """Add the outline of each, on the ground."""
        for fence in fences:
            places = list(fence.places)
            if len(places) == 1:
                turns = (math.tau * one / CIRCLE_CORNERS for one in range(CIRCLE_CORNERS))
                places = [places[0].moved(cmath.rect(fence.radius_m, one)) for one in turns]
            name = f"fence: keep {'inside' if fence.is_inclusion else 'out'}"
            line = _child(self._placemark(name, FENCE_COLOUR), "LineString")
            _child(line, "tessellate", "1")
            _child(line, "coordinates", " ".join(_text(one, 0.0) for one in (*places, places[0])))

    def write(self, path: Path) -> None:
        """Write it whole, or raise `InputError`."""
        ElementTree.indent(self._root)
        with written_whole(path) as draft:
            ElementTree.ElementTree(self._root).write(draft, "UTF-8", xml_declaration=True)

    def _placemark(self, name: str, colour: str | None = None) -> ElementTree.Element:
        placemark = _child(self._document, "Placemark")
        _child(placemark, "name", name)
        if colour:
            style = _child(_child(placemark, "Style"), "LineStyle")
            _child(style, "color", colour)
            _child(style, "width", "3")
        return placemark

    def _add_aloft(
        self, placemark: ElementTree.Element, shape: str, points: Iterable[tuple[complex, float]]
    ) -> None:
        geometry = _child(placemark, shape)
        _child(geometry, "altitudeMode", "absolute" if self._elevation_m else "relativeToGround")
        texts = (_text(self._home.moved(at), self._elevation_m + up_m) for at, up_m in points)
        _child(geometry, "coordinates", " ".join(texts))


def forecast_kml(name: str, forecast: Forecast, before: Forecast | None = None) -> KmlDocument:
    """Return the document of a forecast, with the track `before` a rewrite if that is given."""
    prepared, track, home = forecast.sortie, forecast.track, forecast.sortie.itinerary.home
    document = KmlDocument(name, home, forecast.day.elevation_m)
    if before:
        was = before.track
        document.add_track("before", was.position_ne_m, was.altitude_m, BEFORE_COLOUR)
    document.add_track("track", track.position_ne_m, track.altitude_m, TRACK_COLOUR)
    marks = {}
    for step, position_ne_m, _ in reversed(prepared.goals):
        lead = "added at item" if step.item.where == ADDED else "item"
        marks[position_ne_m, step.altitude_m] = f"{lead} {step.item.number}"
    document.add_marks(dict(reversed(marks.items())))
    if low := forecast.tightest:
        document.add_marks({(low.position_ne_m, low.altitude_m): f"tightest place: {low}"})
    document.add_fences(forecast.fences)
    return document


def plan_kml(
    name: str, plan: MissionPlan, origin: Place, elevation_m: float, fences: Sequence[Fence] = ()
) -> KmlDocument:
    """Return the document of a plan whose origin is at a place and an elevation."""
    document, samples = KmlDocument(name, origin, elevation_m), outline(plan.legs, MOST_POINTS)
    document.add_track("track", samples.position_ne_m, samples.altitude_m, TRACK_COLOUR)
    numbered = enumerate(plan.waypoints, 1)
    document.add_marks(
        {(one.position_ne_m, one.altitude_m): f"waypoint {n}" for n, one in numbered}
    )
    document.add_fences(fences)
    return document


def _child(parent: ElementTree.Element, tag: str, text: str | None = None) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag)
    child.text = text
    return child


def _text(place: Place, elevation_m: float) -> str:
    longitude_deg = (place.longitude_deg + 180) % 360 - 180
    return f"{longitude_deg:.7f},{place.latitude_deg:.7f},{elevation_m:.1f}"
