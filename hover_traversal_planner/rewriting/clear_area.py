"""The air that the owner has declared clear."""

from dataclasses import dataclass

from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.ground import SAME_ELEVATION_M

LOW_CLEAR_HEIGHT_M = 15.0
"""ArduPlane's simulated quadplanes sagged by up to 6 m in a transition or a turn, and PX4 lets a
transition sink 20 m before it gives up. A lower clear height leaves little to recover in."""
TOKEN_HEIGHT_M = 5.0
"""A landing's height above home that is no more than this does not tell of its pad. Ground stations
put a metre or so into a new landing item."""


@dataclass(frozen=True)
class ClearArea:
    """The owner's word that the air is free around each takeoff and landing.

    Raises:
        InputError: The radius or the height is out of range.
    """

    radius_m: float
    height_m: float
    """Above the pad and the known ground. With no terrain, above home if the pad is lower."""
    has_level_pads: bool = False
    """The owner's word that a pad whose height the mission does not give is as high as home."""
    home_elevation_m: float | None = None
    """What the owner says of it, apart from the mission's file."""

    def __post_init__(self) -> None:
        require_number("the clear radius", self.radius_m, above=0, at_most=20_000)
        require_number("the clear height", self.height_m, above=0, at_most=2_000)

    def trusted_elevation_m(self, of_file_m: float | None) -> float | None:
        """Return the elevation that a file gives its home, unless the owner has given another."""
        said_m = self.home_elevation_m
        is_denied = of_file_m and said_m is not None and abs(of_file_m - said_m) > SAME_ELEVATION_M
        return None if is_denied else of_file_m or None

    def warnings(self) -> list[str]:
        """Return a warning if the height is unwise."""
        if self.height_m >= LOW_CLEAR_HEIGHT_M:
            return []
        return [
            f"a clear height of {self.height_m:g} m leaves almost no room to recover from a "
            f"transition that fails or a turn that sags; {LOW_CLEAR_HEIGHT_M:g} m or more is wiser"
        ]
