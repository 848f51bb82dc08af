"""An outlook as the messages that `monitor_node` publishes."""

from __future__ import annotations

import math

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from hover_traversal_planner import msg
from hover_traversal_planner.forecasting.verdict.reasons import Verdict
from hover_traversal_planner.reports.watch_report import outlook_document
from hover_traversal_planner.ros.convert import or_nan, vector_message
from hover_traversal_planner.watching.outlook import LANDED, Outlook

LEVELS = {
    Verdict.GO: DiagnosticStatus.OK,
    Verdict.MARGINAL: DiagnosticStatus.WARN,
    Verdict.NO_GO: DiagnosticStatus.ERROR,
    None: DiagnosticStatus.STALE,
}


def forecast_message(outlook: Outlook, head: Header) -> msg.EnergyForecast:
    """Return the energies. The autopilot's flight has no legs of ours, so those lists are empty."""
    reachable, wind = outlook.last_reachable_item, outlook.wind
    unknown_wind = complex(math.nan, math.nan)
    return msg.EnergyForecast(
        header=head,
        total_j=or_nan(outlook.used_j) + or_nan(outlook.remaining_j),
        remaining_j=or_nan(outlook.remaining_j),
        remaining_s=or_nan(outlook.remaining_s),
        power_ratio=or_nan(outlook.power_ratio),
        home_j=or_nan(outlook.home_j),
        battery_margin_j=or_nan(outlook.battery_margin_j),
        last_reachable_waypoint=msg.EnergyForecast.WAYPOINT_UNKNOWN
        if reachable is None
        else reachable or msg.EnergyForecast.WAYPOINT_NONE,
        wind=vector_message(wind.velocity_ne_m_s if wind else unknown_wind),
    )


def verdict_message(outlook: Outlook, head: Header) -> msg.Verdict:
    """Return the verdict, its reasons and the time to turn back."""
    reasons = [
        msg.VerdictReason(
            verdict=one.verdict.value,
            check=one.check.value,
            item=msg.VerdictReason.NO_ITEM if one.item is None else one.item,
            sentence=one.sentence,
        )
        for one in outlook.reasons
    ]
    return msg.Verdict(
        header=head,
        verdict=outlook.verdict.value if outlook.verdict else msg.Verdict.UNKNOWN,
        reasons=reasons,
        not_checked=list(outlook.not_checked),
        turn_back_in_s=or_nan(outlook.turn_back_in_s),
        time_s=float(outlook.time_s),
        item=msg.Verdict.UNKNOWN_NUMBER if outlook.item is None else outlook.item,
        lap=outlook.lap or msg.Verdict.UNKNOWN_NUMBER,
        phase=outlook.phase or "",
        doing=outlook.doing or "",
    )


def diagnostic_status(outlook: Outlook, name: str) -> DiagnosticStatus:
    """Return the verdict as a level, with its first reason and the figures."""
    has_landed = outlook.doing == LANDED
    words = [outlook.verdict.value if outlook.verdict else LANDED if has_landed else "unknown"]
    figures = outlook_document(outlook).items()
    return DiagnosticStatus(
        level=DiagnosticStatus.OK if has_landed else LEVELS[outlook.verdict],
        name=name,
        message=": ".join([*words, *(one.sentence for one in outlook.reasons[:1])]),
        values=[
            KeyValue(key=key, value="unknown" if value is None else str(value))
            for key, value in figures
            if key.endswith(("_j", "_s")) and outlook.phase
        ],
    )
