"""A plan in numbers: JSON for programs and a table for people."""

from dataclasses import replace

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.mission import MissionPlan
from hover_traversal_planner.planning.what_if import WhatIf
from hover_traversal_planner.planning.wind_limit import WindLimit
from hover_traversal_planner.reports.wording import (
    COSTLIEST_ROWS,
    MAX_TABLE_ROWS,
    battery_facts,
    duration_text,
    facts_table,
    printable,
    wind_limit_keys,
    wind_limit_text,
)

LEG_HEADERS = (
    "leg",
    "length\nm",
    "kind",
    "cruise\nm/s",
    "off line\nm",
    "time\ns",
    "peak\nW",
    "energy\nkJ",
)
LEG_FIELDS = (
    "length_m",
    "energy_j",
    "duration_s",
    "kind",
    "cruise_airspeed_m_s",
    "max_heading_rate_deg_s",
    "max_cross_track_m",
)


def plan_document(
    plan: MissionPlan, origin: Place | None, limit: WindLimit | None
) -> dict[str, object]:
    """Return the document of `plan --json`."""
    battery = plan.vehicle.battery
    *route, last = plan.waypoints
    route.append(replace(last, fly_through=False))
    return {
        "energy_j": plan.energy_j,
        "energy_wh": plan.energy_j / JOULES_PER_WH,
        "duration_s": plan.duration_s,
        "distance_m": plan.distance_m,
        "peak_power_w": plan.peak_power_w,
        "battery_share": plan.energy_j / battery.capacity_j if battery else None,
        "battery_margin_j": plan.battery_margin_j,
        "last_reachable_waypoint": plan.last_reachable_waypoint,
        **wind_limit_keys(limit),
        "air_density_kg_m3": plan.vehicle.air_density_kg_m3,
        "warnings": list(plan.warnings),
        "legs": [{name: getattr(leg, name) for name in LEG_FIELDS} for leg in plan.legs],
        "waypoints": [vars(waypoint) | _coordinates(waypoint, origin) for waypoint in route],
    }


def _coordinates(waypoint: Waypoint, origin: Place | None) -> dict[str, float | None]:
    if origin is None:
        return {"latitude_deg": None, "longitude_deg": None}
    return {
        name: round(deg, 10) for name, deg in vars(origin.moved(waypoint.position_ne_m)).items()
    }


def plan_title(plan: MissionPlan) -> str:
    """Return one line that says what was planned for."""
    title = f"{printable(plan.vehicle.name)}, strategy {plan.options.strategy}, wind: {plan.wind}"
    if plan.vehicle.air_density_kg_m3 not in (None, SEA_LEVEL_KG_M3):
        title += f", air: {plan.vehicle.air_density_kg_m3:.3f} kg/m3"
    return title


def plan_table(plan: MissionPlan, what_if: WhatIf) -> RenderableType:
    """Return the legs, or the costliest few of a long mission, and the totals."""
    legs = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in LEG_HEADERS:
        legs.add_column(header, justify="left" if header == "kind" else "right")
    has_other_ends = any(leg.end.fly_through or leg.end.on_ground for leg in plan.legs)
    if has_other_ends:
        legs.add_column("ends in")
    shown = list(enumerate(plan.legs, 1))
    if len(shown) > MAX_TABLE_ROWS:
        shown = sorted(shown, key=lambda item: -item[1].energy_j)[:COSTLIEST_ROWS]
        legs.caption = f"the {len(shown)} costliest of {len(plan.legs):,} legs; --json has them all"
    for number, leg in shown:
        cells = [
            str(number),
            f"{leg.length_m:,.0f}",
            leg.kind,
            f"{leg.cruise_airspeed_m_s:.1f}",
            f"{leg.max_cross_track_m:.1f}",
            f"{leg.duration_s:,.1f}",
            f"{leg.peak_power_w:.0f}",
            f"{leg.energy_j / 1000:,.2f}",
        ]
        if has_other_ends:
            cells.append(_ending(leg))
        legs.add_row(*cells)
    return Group(Text(plan_title(plan), style="bold"), legs, facts_table(_totals(plan, what_if)))


def _ending(leg: Leg) -> str:
    """Return how a leg really ends: the planner may stop at a waypoint that it could pass."""
    if leg.end.on_ground:
        return "landing"
    end = leg.trajectory.end_state
    return "hover" if end.is_hover(leg.trajectory.wind_at(leg.duration_s)) else "pass"


def _totals(plan: MissionPlan, what_if: WhatIf) -> dict[str, str]:
    facts = {
        "Distance": f"{plan.distance_m:,.0f} m",
        "Time": duration_text(plan.duration_s),
        **battery_facts(plan.energy_j, plan.vehicle.battery),
    }
    if (reached := plan.last_reachable_waypoint) is not None:
        facts["Last reachable"] = f"waypoint {reached + 1:,} of {len(plan.waypoints):,}"
    limit, savings, sample_size = what_if
    estimate = f" (judged on {sample_size} legs)" if sample_size else ""
    strongest = "Strongest wind" if isinstance(plan.wind, Wind) else "Strongest uniform wind"
    facts[strongest] = wind_limit_text(limit)
    if limit is not None and limit.from_deg is not None:
        facts[strongest] += estimate
    if savings:
        shares = ", ".join(f"{share:.0%} against {name}" for name, share in savings.items())
        facts["Saving"] = shares + estimate
    return facts
