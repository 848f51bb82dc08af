"""A watched flight as JSON lines, as a live display, as a running log, and in summary."""

from __future__ import annotations

from rich.console import Group, RenderableType
from rich.text import Text

from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.reports.verdict_report import HEADLINES, verdict_keys, verdict_lines
from hover_traversal_planner.reports.wording import duration_text, facts_table, printable
from hover_traversal_planner.watching.outlook import LANDED, Outlook
from hover_traversal_planner.watching.summary import WatchSummary

UNKNOWN = "unknown"
ROW_EVERY_S = 30
"""A running log has a row so often, and whenever the verdict changes."""
COUNTDOWN_FROM_S, CALM_STEP_S = 60, 10
"""A time of more than the first is shown in steps of the second, so that it does not jitter."""
DOING = {
    "mission": "flying the mission",
    "return": "returning",
    "landing": "landing where it is",
    "pilot": "flown by the pilot",
    LANDED: "landed",
}
HEADING = " time  item  phase          used Wh  to go Wh  home Wh  margin Wh  turn back  verdict"


def outlook_document(outlook: Outlook) -> dict[str, object]:
    """Return the keys of one JSON line."""
    figures = (
        "used_j",
        "remaining_j",
        "remaining_s",
        "home_j",
        "battery_margin_j",
        "turn_back_in_s",
    )
    values = {name: getattr(outlook, name) for name in figures}
    keys = verdict_keys(outlook.judgement)
    return {
        "time_s": outlook.time_s,
        "item": outlook.item,
        **{name: None if value is None else round(value, 1) for name, value in values.items()},
        "verdict": outlook.verdict and outlook.verdict.value,
        "reasons": keys["reasons"],
        "not_checked": keys["not_checked"],
        "lap": outlook.lap,
        "phase": outlook.phase,
        "doing": outlook.doing,
    }


def display(outlook: Outlook) -> RenderableType:
    """Return the live display. Its rows keep their places, and only the verdict has a colour."""
    to_go = _energy_text(outlook.remaining_j)
    if outlook.remaining_s is not None:
        to_go += f" in {_calm_time_text(outlook.remaining_s)}"
    ratio = outlook.power_ratio
    facts = {
        "Now": _state_text(outlook),
        "Used": _energy_text(outlook.used_j),
        "To go": to_go,
        "Way home": _energy_text(outlook.home_j),
        "Margin": _margin_text(outlook.battery_margin_j),
        "Turn back": turn_back_text(outlook),
        "Wind": str(outlook.wind or UNKNOWN),
        "Power": UNKNOWN if ratio is None else f"{ratio:.0%} of the profile's",
    }
    return Group(facts_table(facts), verdict_lines(outlook.judgement, _headline(outlook)))


def turn_back_text(outlook: Outlook) -> str:
    """Return when a return must begin, or why there is no such time."""
    left_s = outlook.turn_back_in_s
    if left_s is None:
        return UNKNOWN if outlook.battery_margin_j is None else "not called for"
    if left_s:
        return f"in {_calm_time_text(left_s)}"
    return (
        "NOW" if outlook.is_return_cheaper else "a return would not help: LAND as soon as you can"
    )


class RunningLog:
    """Rows for a replay, or for a file that takes the place of a terminal."""

    def __init__(self) -> None:
        self._last: Outlook | None = None

    def rows(self, outlook: Outlook) -> list[str]:
        """Take the next outlook, and return the lines to print for it, which may be none."""
        last = self._last
        has_news = last is None or _news(last) != _news(outlook)
        if not has_news and outlook.time_s % ROW_EVERY_S:
            return []
        self._last = outlook
        figures = (outlook.used_j, outlook.remaining_j, outlook.home_j, outlook.battery_margin_j)
        used, to_go, home, margin = ("-" if one is None else _wh(one) for one in figures)
        item = "-" if outlook.item is None else outlook.item
        left = "-" if outlook.turn_back_in_s is None else f"{outlook.turn_back_in_s:.0f} s"
        word = HEADLINES[outlook.verdict][0].lower() if outlook.verdict else "-"
        row = (
            f"{outlook.time_s:5.0f}  {item:>4}  {outlook.phase or '-':13}  {used:>7}  {to_go:>8}  "
            f"{home:>7}  {margin:>9}  {left:>9}  {word}"
        )
        reasons = [f"       {printable(one.sentence)}" for one in outlook.reasons[:1] if has_news]
        return [HEADING, row, *reasons] if last is None else [row, *reasons]


def summary_lines(summary: WatchSummary) -> RenderableType:
    """Return what was seen, and the last verdict."""
    if summary.last is None:
        return Text("No aircraft was heard.")
    watched, airborne = _time_text(summary.watched_s), _time_text(summary.airborne_s)
    facts = {"Watched": f"{watched}, {airborne} of it in the air"}
    if summary.unknown_s:
        facts["No data"] = f"for {_time_text(summary.unknown_s)}"
    if known := summary.last_known:
        facts["Last seen"] = f"at {known.time_s:,.0f} s, {_state_text(known)}"
        facts["Used"] = _energy_text(known.used_j)
        facts["Margin"] = _margin_text(known.battery_margin_j)
    if first := summary.first_no_go:
        facts["First no go"] = f"at {first.time_s:,.0f} s: {first.reasons[0].sentence}"
    judged = summary.last_judged or summary.last
    if judged is not summary.last and summary.last.reasons:
        facts["At the end"] = f"there was no verdict: {summary.last.reasons[0].sentence}"
    headline = _headline(judged)
    if judged.verdict is not None:
        headline.append(f", as it last stood at {judged.time_s:,.0f} s")
    return Group(Text(), facts_table(facts), verdict_lines(judged.judgement, headline))


def _news(outlook: Outlook) -> tuple[object, ...]:
    return outlook.verdict, outlook.doing, outlook.turn_back_in_s == 0


def _headline(outlook: Outlook) -> Text:
    if outlook.verdict is None:
        why = "the flight is over" if outlook.doing == LANDED else "too little is known"
        return Text.assemble(("Verdict: none", "bold"), f", since {why}")
    word, style, _ = HEADLINES[outlook.verdict]
    return Text.assemble((f"Verdict: {word}", style))


def _state_text(outlook: Outlook) -> str:
    if outlook.phase is None or outlook.doing is None:
        return UNKNOWN
    if outlook.phase == "ground":
        return "landed" if outlook.doing == LANDED else "on the ground"
    parts = [DOING[outlook.doing], outlook.phase.replace("_", " ")]
    if outlook.doing == "mission" and outlook.item is not None:
        parts.append(f"item {outlook.item}")
        if outlook.lap is not None:
            parts.append(f"lap {outlook.lap}" + (f" of {outlook.laps}" if outlook.laps else ""))
    return ", ".join(parts)


def _wh(energy_j: float) -> str:
    return f"{energy_j / JOULES_PER_WH:,.1f}"


def _energy_text(energy_j: float | None) -> str:
    return UNKNOWN if energy_j is None else f"{_wh(energy_j)} Wh"


def _margin_text(margin_j: float | None) -> str:
    if margin_j is None:
        return UNKNOWN
    return f"{_wh(abs(margin_j))} Wh {'above' if margin_j >= 0 else 'short of'} the reserve"


def _time_text(time_s: float) -> str:
    return f"{time_s:.0f} s" if time_s < 60 else duration_text(time_s)


def _calm_time_text(time_s: float) -> str:
    return _time_text(time_s // CALM_STEP_S * CALM_STEP_S if time_s > COUNTDOWN_FROM_S else time_s)
