"""A forecast in numbers: JSON for programs, tables for people, and its time series."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.forecasting.forecast import Forecast, ForecastPhase, HourOfStart
from hover_traversal_planner.forecasting.verdict.reasons import Judgement
from hover_traversal_planner.missions.items import command_name
from hover_traversal_planner.model.battery import JOULES_PER_WH, falls_short
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.units import M_S_PER_UNIT
from hover_traversal_planner.reports.verdict_report import (
    hours_keys,
    hours_tables,
    verdict_keys,
    verdict_lines,
)
from hover_traversal_planner.reports.wording import (
    COSTLIEST_ROWS,
    battery_facts,
    duration_text,
    facts_table,
    printable,
    wind_limit_keys,
    wind_limit_text,
)

MOST_ITEM_ROWS = 10
"""With more, the report would not fit on a screen beside its verdict."""
CSV_HEADER = "time_s,item,kind,north_m,east_m,altitude_m,airspeed_m_s,power_w,energy_j"
FIGURE_KEYS = (
    "autopilot",
    "energy_j",
    "energy_wh",
    "energy_high_j",
    "hover_left_s",
    "cruise_airspeed_m_s",
    "lowest_clearance_m",
    "lowest_clearance_item",
    "duration_s",
    "rotors_s",
    "distance_m",
    "battery_share",
    "battery_margin_j",
    "used_mah",
    "lowest_voltage_v",
    "last_reachable_waypoint",
    "max_wind_m_s",
    "worst_wind_from_deg",
    "no_return",
)
Key = TypeVar("Key", bound=Hashable)


def forecast_document(forecast: Forecast) -> dict[str, object]:
    """Return the document of `forecast --json`."""
    battery, limit, point = forecast.vehicle.battery, forecast.wind_limit, forecast.no_return
    tightest = forecast.tightest
    document: dict[str, object] = {
        **verdict_keys(forecast.judgement),
        "autopilot": forecast.autopilot,
        "energy_j": forecast.energy_j,
        "energy_wh": forecast.energy_wh,
        "energy_high_j": forecast.energy_high_j,
        "hover_left_s": forecast.hover_left_s,
        "cruise_airspeed_m_s": forecast.cruise_airspeed_m_s,
        "lowest_clearance_m": tightest and tightest.clearance_m,
        "lowest_clearance_item": tightest and tightest.item,
        "duration_s": forecast.duration_s,
        "rotors_s": forecast.rotors_s,
        "distance_m": forecast.distance_m,
        "battery_share": forecast.energy_j / battery.capacity_j if battery else None,
        "battery_margin_j": forecast.battery_margin_j,
        "used_mah": forecast.used_mah,
        "lowest_voltage_v": forecast.lowest_voltage_v,
        "packs": [
            {
                "number": int(one.pack.number),
                "used_mah": float(one.used_mah[-1]),
                "charge_left": float(one.charge[-1]),
                "lowest_voltage_v": one.lowest_voltage_v,
            }
            for one in forecast.discharges
        ],
        "last_reachable_waypoint": forecast.last_reachable_item,
        **wind_limit_keys(limit),
        "no_return": point
        and {
            "item": point.item,
            "time_s": point.time_s,
            **vars(forecast.sortie.itinerary.home.moved(point.position_ne_m)),
        },
        "warnings": list(forecast.warnings),
        "phases": [phase._asdict() for phase in forecast.phases],
        **hours_keys(forecast.hours),
    }
    if measured := forecast.measured:
        document["measured_energy_j"] = measured.energy_j
        document["measured_duration_s"] = measured.duration_s
        document["measured_phases"] = [
            {"kind": kind, "duration_s": duration_s, "energy_j": energy_j}
            for kind, (duration_s, energy_j) in measured.phases.items()
        ]
        document["flights"] = [
            {
                "energy_j": one.energy_j,
                "duration_s": one.duration_s,
                "measured_energy_j": one.measured and one.measured.energy_j,
                "measured_duration_s": one.measured and one.measured.duration_s,
            }
            for one in (forecast, *forecast.later_flights)
        ]
    return document


def unflyable_document(
    judgement: Judgement, hours: Sequence[HourOfStart] = ()
) -> dict[str, object]:
    """Return that document where no flight can be forecast. Its figures are null."""
    return {
        **verdict_keys(judgement),
        **dict.fromkeys(FIGURE_KEYS),
        "packs": [],
        "warnings": [],
        "phases": [],
        **hours_keys(hours),
    }


def unflyable_table(judgement: Judgement, hours: Sequence[HourOfStart]) -> RenderableType:
    """Return the same for people."""
    return Group(*hours_tables(hours), verdict_lines(judgement))


def forecast_title(forecast: Forecast) -> str:
    """Return one line that says what was forecast."""
    return (
        f"{printable(forecast.vehicle.name)}, flown by {forecast.autopilot}, wind: {forecast.wind}"
    )


def forecast_table(forecast: Forecast) -> RenderableType:
    """Return where the energy goes, by item and by kind of flight, and the totals."""
    title = Text(forecast_title(forecast), style="bold")
    tables = _by_item(forecast), _by_kind(forecast), facts_table(_totals(forecast))
    return Group(title, *tables, *hours_tables(forecast.hours), verdict_lines(forecast.judgement))


def comparison_text(forecast: Forecast) -> str:
    """Return one line that holds the forecast of a log against what the log measured."""
    measured = forecast.measured
    if measured is None:
        return ""
    return (
        f"{forecast.energy_wh:,.2f} Wh in {duration_text(forecast.duration_s)} forecast, "
        f"{measured.energy_j / JOULES_PER_WH:,.2f} Wh in {duration_text(measured.duration_s)} "
        f"measured: energy {_error(forecast.energy_j, measured.energy_j)}, "
        f"time {_error(forecast.duration_s, measured.duration_s)}"
    )


def write_csv(path: Path, forecast: Forecast) -> None:
    """Write the flight with a row for each time step. A row's power is that of the step before."""
    track, goals = forecast.track, forecast.sortie.goals
    power_w = track.step_j / np.maximum(track.step_s, 1e-9)
    position = track.position_ne_m.real, track.position_ne_m.imag, track.altitude_m
    numbers = np.column_stack((*position, track.airspeed_m_s, power_w, track.energy_j))
    with written_whole(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write(CSV_HEADER + "\n")
        for time_s, goal, kind, row in zip(
            track.time_s, track.goal, track.kind, numbers, strict=True
        ):
            cells = ",".join(f"{number:.3f}" for number in row)
            file.write(
                f"{time_s:.3f},{goals[goal].step.item.number},{FlightKind(kind).label},{cells}\n"
            )


def _error(forecast: float, measured: float) -> str:
    return f"{forecast / measured - 1:+.1%}" if measured > 0 else "not measured"


def _sums(forecast: Forecast, key: Callable[[ForecastPhase], Key]) -> dict[Key, list[float]]:
    """Return the time and the energy of the phases that share each key."""
    sums: dict[Key, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for phase in forecast.phases:
        sums[key(phase)][0] += phase.duration_s
        sums[key(phase)][1] += phase.energy_j
    return sums


def _table(left: tuple[str, ...], last: tuple[str, ...] = ()) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in left:
        table.add_column(header)
    for header in ("time\ns", "energy\nWh", *last):
        table.add_column(header, justify="right")
    return table


def _cost_cells(duration_s: float, energy_j: float) -> tuple[str, str]:
    return f"{duration_s:,.0f}", f"{energy_j / JOULES_PER_WH:,.2f}"


def _by_item(forecast: Forecast) -> Table:
    table, sums = _table(("item", "command")), _sums(forecast, lambda phase: phase.item)
    names: dict[int, dict[str, None]] = defaultdict(dict)
    for goal in forecast.sortie.goals:
        names[goal.step.item.number][command_name(goal.step.item.command)] = None
    shown = list(sums)
    if len(shown) > MOST_ITEM_ROWS:
        shown = sorted(shown, key=lambda item: -sums[item][1])[:COSTLIEST_ROWS]
        table.caption = f"the {len(shown)} costliest of {len(sums):,} items; --json has them all"
    for item in shown:
        table.add_row(str(item), ", ".join(names[item]), *_cost_cells(*sums[item]))
    return table


def _by_kind(forecast: Forecast) -> Table:
    measured = forecast.measured.phases if forecast.measured else {}
    table = _table(("phase",), ("share", "measured\ns", "measured\nWh") if measured else ("share",))
    merged = {kind.label: kind.as_logged.label for kind in FlightKind} if measured else {}
    sums = _sums(forecast, lambda phase: merged.get(phase.kind, phase.kind))
    for kind in {**sums, **measured}:
        share = f"{sums[kind][1] / forecast.energy_j:.0%}" if forecast.energy_j else ""
        flown = _cost_cells(*measured.get(kind, (0.0, 0.0))) if measured else ()
        table.add_row(kind.replace("_", " "), *_cost_cells(*sums[kind]), share, *flown)
    return table


def _totals(forecast: Forecast) -> dict[str, str]:
    facts = {
        "Distance": f"{forecast.distance_m:,.0f} m",
        "Time": f"{duration_text(forecast.duration_s)}, "
        f"of which {duration_text(forecast.rotors_s)} on the rotors",
        **battery_facts(forecast.energy_j, forecast.vehicle.battery, forecast.battery_margin_j),
        "High estimate": (
            f"{forecast.energy_high_j / JOULES_PER_WH:,.2f} Wh, which 19 flights of 20 stay under"
        ),
        **_pack_facts(forecast),
    }
    if airspeed_m_s := forecast.cruise_airspeed_m_s:
        facts["Airspeed"] = (
            f"{airspeed_m_s:.1f} m/s ({airspeed_m_s / M_S_PER_UNIT['kt']:.0f} kt) true, for most "
            "of the cruise"
        )
    if low := forecast.tightest:
        facts["Clearance"] = f"at speed, the least is {low}, on the way to item {low.item}"
    if forecast.hover_left_s is not None:
        facts["Hover left"] = (
            f"{forecast.hover_left_s / 60:.1f} min at the landing, before the reserve or a failsafe"
        )
    if forecast.vehicle.battery is not None:
        reached = forecast.last_reachable_item
        if not falls_short(forecast.battery_margin_j):
            facts["Last reachable"] = "every item"
        else:
            facts["Last reachable"] = f"item {reached}" if reached else "no item"
        point = forecast.no_return
        facts["Home"] = (
            f"out of reach after {duration_text(point.time_s)}, on the way to item {point.item}, "
            f"{abs(point.position_ne_m):,.0f} m away"
            if point
            else "within reach all the way"
        )
    facts["Strongest wind"] = (
        wind_limit_text(forecast.wind_limit)
        if forecast.wind_limit
        else "none: even in calm air it reaches the reserve or a failsafe"
    )
    if forecast.measured:
        flights = forecast, *forecast.later_flights
        facts["Against the log"] = "\n".join(map(comparison_text, flights))
    return facts


def _pack_facts(forecast: Forecast) -> dict[str, str]:
    facts = {}
    for one in forecast.discharges:
        text = f"{one.used_mah[-1]:,.0f} of {one.pack.capacity_mah:,.0f} mAh used"
        if (lowest_v := one.lowest_voltage_v) is not None:
            text += (
                f", down to {lowest_v:.2f} V under load ({lowest_v / one.pack.cells:.2f} V a cell)"
            )
        facts[f"Battery {one.pack.number:g}" if len(forecast.discharges) > 1 else "Pack"] = text
    return facts
