"""When a leg under way is worth planning again, and whether the new plan is worth flying."""

from hover_traversal_planner.guidance.tracking.reference import Reference
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.wind import Wind

# The thresholds were tuned on the simulated aircraft in light turbulence.
OFF_PLAN_M = 6.0
"""In cruise, or in a hover short of the goal. A manoeuvre is left to finish unless it is lost."""
LOST_M = 25.0
"""Where there is little room for a new plan, only an error this large calls for one."""
NEW_WIND_M_S = 1.5
"""A smaller change of wind is left to the feedback, which can correct for more."""
NEW_WIND_TO_BRAKE_M_S = 1.0
"""Just before the braking, less is enough: an error then ends as a longer hover."""
OUTLASTS_GUST_S = 3.0
"""A change of wind must last this long to be planned for."""
REST_S = 1.0
"""Between two plans, so that a lasting error does not keep the planner busy."""
LAST_CHANCE_S = (0.6, 1.8)
"""Of cruise left. Any later, and a new plan may find the goal too near to stop at."""
COMMITTED_S = 5.0
"""This near to a waypoint that is flown through, a new plan could only reach it by circling."""
COSTLIER = 1.25
"""Near the goal, a new plan that costs this much more has probably gone round again."""
MORE_ROTORS = 0.1
"""Of the old plan's energy: the most that a new one may add on the rotors."""


class ReplanPolicy:
    """Watches the tracking error and the wind."""

    def __init__(self) -> None:
        self._changed_s = self._rest_s = 0.0
        self._is_lost = False

    def is_due(self, reference: Reference, error_m: float, wind: Wind, step_s: float) -> bool:
        """Return whether to ask for a new plan now."""
        change_m_s = abs(wind.velocity_ne_m_s - reference.wind.velocity_ne_m_s)
        self._changed_s = self._changed_s + step_s if change_m_s > NEW_WIND_M_S else 0.0
        self._rest_s -= step_s
        if reference.flies_on and reference.left_s < COMMITTED_S:
            return False
        cruise_s = reference.steady_s if reference.now().phase is Phase.CRUISE else 0.0
        is_roomy = cruise_s > LAST_CHANCE_S[1]
        self._is_lost = error_m > (OFF_PLAN_M if is_roomy or not reference.left_s else LOST_M)
        if is_roomy:
            has_changed = self._changed_s > OUTLASTS_GUST_S
        else:  # Gust or not, this is the wind that the aircraft will brake or turn in.
            has_changed = change_m_s > NEW_WIND_TO_BRAKE_M_S and cruise_s > LAST_CHANCE_S[0]
        if self._rest_s > 0 or not (self._is_lost or has_changed):
            return False
        self._rest_s = REST_S
        return True

    def may_change_ending(self, reference: Reference) -> bool:
        """Return whether there is still the room to fly through a goal that the plan stops at."""
        return reference.now().phase is not Phase.DECELERATE and reference.left_s > COMMITTED_S

    def is_better(self, new: Reference, old: Reference) -> bool:
        """Return whether to fly a new plan.

        One for a lost aircraft is always flown. One for wind is rejected if feedback can do
        better: near a hover, if it costs 25% more than finishing the present plan; and on a route
        that is flown through, if it brings in the rotors for a tenth of what that plan costs.
        """
        if self._is_lost:
            return True
        if old.flies_on:
            count = min(len(new.segments), len(old.segments))
            if len(new.segments) != len(old.segments):
                count -= 1  # Only one of them stops there.
            (_, new_rotors_j), (old_j, old_rotors_j) = (_left_j(one, count) for one in (new, old))
            return new_rotors_j - old_rotors_j < MORE_ROTORS * old_j
        (new_j, _), (old_j, _) = (_left_j(one, 1) for one in (new, old))
        return old.steady_s > 4 * LAST_CHANCE_S[1] or new_j < COSTLIER * old_j


def _left_j(reference: Reference, count: int) -> tuple[float, float]:
    """Return the energy that is left in the first few segments: in all, and on the rotors."""
    first, *later = (segment.trajectory for segment in reference.segments[: max(count, 1)])
    left_j = first.energy_j - reference.now().energy_j + sum(one.energy_j for one in later)
    wing_j = first.on_wing_after(reference.progress_s)[0]
    return left_j, left_j - wing_j - sum(one.on_wing_after(0.0)[0] for one in later)
