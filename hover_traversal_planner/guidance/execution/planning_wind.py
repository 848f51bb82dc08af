"""The wind that plans are made for. In the air, a plan for a lesser wind beats having no plan."""

from hover_traversal_planner.guidance.configuration import LIGHT_WIND_M_S, GuidanceSetup
from hover_traversal_planner.guidance.estimation.wind import WindEstimate
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.numerics import capped
from hover_traversal_planner.model.wind import Wind, WindField, WindProfile

BLEND_M = 5.0
"""A wind that is set at one height blends into the wind by height over at least this distance."""
SHELTER_SAMPLES = 20
"""How finely a range of heights is searched for one at which the wind allows a hover."""


def without_light_wind(wind: Wind, planned_for: Wind) -> Wind:
    """Return a wind, unless it is light. Then a light one already planned for stays, or calm."""
    if wind.speed_m_s >= LIGHT_WIND_M_S:
        return wind
    return planned_for if planned_for.speed_m_s < LIGHT_WIND_M_S else Wind()


class PlanningWind:
    """The estimate, cut down to the hover limit at the heights where the aircraft must hover."""

    def __init__(self, estimate: WindEstimate, setup: GuidanceSetup) -> None:
        self._estimate, self._vehicle, self._options = estimate, setup.vehicle, setup.options
        self.hover_limit_m_s = setup.options.hover_limit_m_s(setup.vehicle)

    def allows_hover(self, wind: Wind) -> bool:
        """Return whether the aircraft can hover in a wind."""
        return self._options.can_hover_in(wind, self._vehicle)

    def has_shelter(self, low_m: float, high_m: float) -> bool:
        """Return whether the real wind allows a hover at any height in a range."""
        count = (
            1 if isinstance(self._estimate.assumed, Wind) or low_m == high_m else SHELTER_SAMPLES
        )
        heights_m = (low_m + (high_m - low_m) * step / count for step in range(count + 1))
        return any(self.allows_hover(self._estimate.at(height_m)) for height_m in heights_m)

    def allows_stop(self, route: Route, altitude_m: float) -> bool:
        """Return whether a plan may end at a height: the wind allows it, or no hover is better."""
        if self.allows_hover(self._estimate.at(altitude_m)):
            return True
        is_planned_for = self.allows_hover(self.on_route(route, altitude_m))
        return is_planned_for and not self.has_shelter(*route.hover_heights_m)

    def for_hover(self, altitude_m: float) -> Wind:
        """Return the wind to hover in at a height."""
        return self.within_limit(self._estimate.at(altitude_m))

    def on_route(self, route: Route, altitude_m: float) -> Wind:
        """Return what `field` gives at one height, without building all of it."""
        low_m, high_m = route.hover_heights_m
        if isinstance(self._estimate.assumed, Wind) or low_m <= altitude_m <= high_m:
            return self.for_hover(altitude_m)
        return self._estimate.at(altitude_m)

    def field(self, route: Route, start: tuple[float, Wind] | None = None) -> WindField:
        """Return the wind at all heights.

        Args:
            route: Its hovers are made possible.
            start: A height, and the very wind that a plan from there must start in.
        """
        field = self._estimate.field()
        if isinstance(field, Wind):
            return start[1] if start else self.within_limit(field)
        low_m, high_m = route.hover_heights_m
        levels = {height_m: field.at(height_m) for height_m in (*field.altitudes_m, low_m, high_m)}
        if start and start[1] != field.at(start[0]):
            levels = {
                height_m: wind
                for height_m, wind in levels.items()
                if abs(height_m - start[0]) > BLEND_M or height_m in (low_m, high_m)
            } | dict([start])
        heights_m = tuple(sorted(levels))
        winds = (
            self.within_limit(levels[height_m]) if low_m <= height_m <= high_m else levels[height_m]
            for height_m in heights_m
        )
        return WindProfile(heights_m, tuple(winds))

    def excess(self, altitude_m: float) -> str | None:
        """Return the words for a wind that is too strong to hover in at a height, if it is."""
        wind = self._estimate.at(altitude_m)
        if self.allows_hover(wind):
            return None
        return (
            f"the wind of {wind.speed_m_s:.1f} m/s is above "
            f"the hover limit of {self.hover_limit_m_s:.4g} m/s"
        )

    def within_limit(self, wind: Wind) -> Wind:
        """Return a wind, cut down to the hover limit if it is stronger."""
        if wind.speed_m_s <= self.hover_limit_m_s:
            return wind
        return Wind.from_velocity(capped(wind.velocity_ne_m_s, self.hover_limit_m_s))
