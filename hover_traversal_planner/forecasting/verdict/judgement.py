"""Runs every check on a forecast flight."""

from hover_traversal_planner.forecasting.verdict.battery_checks import battery_findings
from hover_traversal_planner.forecasting.verdict.fence_checks import fence_findings
from hover_traversal_planner.forecasting.verdict.flight import JudgedFlight
from hover_traversal_planner.forecasting.verdict.flight_checks import flight_reasons
from hover_traversal_planner.forecasting.verdict.mission_checks import mission_reasons
from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Topic, Unchecked
from hover_traversal_planner.forecasting.verdict.terrain_checks import terrain_findings

NO_PARAMETERS = Unchecked(
    Topic.AUTOPILOT, "the profile has none of its parameters; fit it again with --parameters"
)


def judgement_of(flight: JudgedFlight) -> Judgement:
    """Return all that stands against a flight, and all that could not be checked."""
    return Judgement.of(
        [
            *terrain_findings(flight),
            *([] if flight.given else [NO_PARAMETERS]),
            *mission_reasons(flight.prepared),
            *battery_findings(flight),
            *fence_findings(flight),
            *flight_reasons(flight),
        ]
    )
