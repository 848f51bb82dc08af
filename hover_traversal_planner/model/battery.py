"""The energy on board, and whether it is enough."""

from dataclasses import dataclass

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.pack import Pack

JOULES_PER_WH = 3600.0
MOST_RESERVE = 0.99
"""A reserve of the whole battery would leave nothing to fly on."""
MOST_WH_PER_KG = 200.0
"""Of the takeoff mass: the best cells on sale hold about 350 Wh/kg, and are under 60% of it."""
SHARES_ROUNDING = 0.02


@dataclass(frozen=True)
class Battery:
    """The energy on board, and the share of it that a mission must leave."""

    capacity_wh: float
    reserve_fraction: float
    packs: tuple[Pack, ...] = ()
    """Those that hold that energy, if they are known."""

    def __post_init__(self) -> None:
        require_number("capacity_wh", self.capacity_wh, above=0)
        require_number("reserve_fraction", self.reserve_fraction, at_least=0, at_most=MOST_RESERVE)
        for mode in FlightMode if self.packs else ():
            if abs(sum(pack.share(mode) for pack in self.packs) - 1) > SHARES_ROUNDING:
                raise InputError(f"packs: their {mode.label}_share must add up to 1")

    @property
    def capacity_j(self) -> float:
        """The energy of a full battery."""
        return self.capacity_wh * JOULES_PER_WH

    def energy_share(self, charge: float) -> float:
        """Return the share of its energy that it holds at a share of its charge.

        A pack's voltage falls as it empties, so the second half of the charge is worth less.
        """
        if not self.packs:
            return charge
        held_wh = sum(pack.nominal_wh * pack.energy_share(charge) for pack in self.packs)
        return held_wh / sum(pack.nominal_wh for pack in self.packs)

    def usable_j(self, charge_fraction: float = 1.0) -> float:
        """Return the energy above the reserve, which is negative once the reserve is in use."""
        return self.capacity_j * (charge_fraction - self.reserve_fraction)

    def margin_j(self, energy_j: float, charge_fraction: float = 1.0) -> float:
        """Return what is left above the reserve after a flight that takes some energy."""
        return self.usable_j(charge_fraction) - energy_j


def falls_short(margin_j: float | None) -> bool:
    """Return whether a flight eats into the reserve. None is the margin of an unknown battery."""
    return margin_j is not None and margin_j < 0


def shortfall_warnings(margin_j: float | None) -> list[str]:
    """Return the warning for a flight that eats into the reserve, or none."""
    if margin_j is None or not falls_short(margin_j):
        return []
    return [f"the battery falls {-margin_j / JOULES_PER_WH:,.2f} Wh short of its reserve"]
