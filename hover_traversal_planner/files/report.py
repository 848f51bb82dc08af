"""A plan in numbers: JSON for programs and a table for people."""

from dataclasses import replace
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.limits import JOULES_PER_WH
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.leg import Leg
from hover_traversal_planner.planning.mission import MissionPlan
from hover_traversal_planner.planning.what_if import sample_size, savings, wind_limit

MAX_TABLE_ROWS = 25
LEG_FIELDS = (
    "length_m",
    "energy_j",
    "duration_s",
    "kind",
    "cruise_airspeed_m_s",
    "max_heading_rate_deg_s",
    "max_cross_track_m",
)


def plan_document(plan: MissionPlan, origin: Place | None, warnings: list[str]) -> dict[str, Any]:
    """Return the document of `plan --json`."""
    battery, limit = plan.vehicle.battery, wind_limit(plan)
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
        "max_wind_m_s": limit.speed_m_s if limit else None,
        "worst_wind_from_deg": limit.from_deg if limit else None,
        "air_density_kg_m3": plan.vehicle.air_density_kg_m3,
        "warnings": warnings,
        "legs": [{name: getattr(leg, name) for name in LEG_FIELDS} for leg in plan.legs],
        "waypoints": [vars(waypoint) | _coordinates(waypoint, origin) for waypoint in route],
    }


def _coordinates(waypoint: Waypoint, origin: Place | None) -> dict[str, float | None]:
    if origin is None:
        return {"latitude_deg": None, "longitude_deg": None}
    return {
        name: round(deg, 10) for name, deg in vars(origin.moved(waypoint.position_ne_m)).items()
    }


def energy_text(energy_j: float) -> str:
    """Return an energy in both the paper's unit and the battery's."""
    return f"{energy_j / 1000:,.2f} kJ ({energy_j / JOULES_PER_WH:,.2f} Wh)"


def duration_text(time_s: float) -> str:
    """Return a time as people read it."""
    minutes, seconds = divmod(round(time_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02d} min"
    return f"{minutes} min {seconds:02d} s" if minutes else f"{time_s:.1f} s"


def facts_table(facts: dict[str, str]) -> Table:
    """Return names and values side by side."""
    table = Table.grid(padding=(0, 2))
    for name, fact in facts.items():
        table.add_row(Text(name, style="bold"), Text(fact))
    return table


def plan_title(plan: MissionPlan) -> str:
    """Return one line that says what was planned for."""
    title = f"{plan.vehicle.name}, strategy {plan.options.strategy}, wind: {plan.wind}"
    if plan.vehicle.air_density_kg_m3 not in (None, SEA_LEVEL_KG_M3):
        title += f", air: {plan.vehicle.air_density_kg_m3:.3f} kg/m3"
    return title


def plan_table(plan: MissionPlan) -> RenderableType:
    """Return the legs, or the costliest few of a long mission, and the totals."""
    legs = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in (
        *("leg", "length\nm", "kind", "cruise\nm/s", "off line\nm"),
        *("time\ns", "peak\nW", "energy\nkJ"),
    ):
        legs.add_column(header, justify="left" if header == "kind" else "right")
    has_other_ends = any(leg.end.fly_through or leg.end.on_ground for leg in plan.legs)
    if has_other_ends:
        legs.add_column("ends in")
    shown = list(enumerate(plan.legs, 1))
    if len(shown) > MAX_TABLE_ROWS:
        shown = sorted(shown, key=lambda item: -item[1].energy_j)[:5]
        legs.caption = f"the {len(shown)} costliest of {len(plan.legs):,} legs; --json has them all"
    for number, leg in shown:
        legs.add_row(
            str(number),
            f"{leg.length_m:,.0f}",
            leg.kind,
            f"{leg.cruise_airspeed_m_s:.1f}",
            f"{leg.max_cross_track_m:.1f}",
            f"{leg.duration_s:,.1f}",
            f"{leg.peak_power_w:.0f}",
            f"{leg.energy_j / 1000:,.2f}",
            *[_ending(leg)] * has_other_ends,
        )
    return Group(Text(plan_title(plan), style="bold"), legs, facts_table(_totals(plan)))


def _ending(leg: Leg) -> str:
    """Return how a leg really ends: the planner may stop at a waypoint that it could pass."""
    if leg.end.on_ground:
        return "landing"
    end = leg.trajectory.end_state
    return "hover" if end.is_hover(leg.trajectory.wind_at(leg.duration_s)) else "pass"


def _totals(plan: MissionPlan) -> dict[str, str]:
    facts = {
        "Distance": f"{plan.distance_m:,.0f} m",
        "Time": duration_text(plan.duration_s),
        "Energy": energy_text(plan.energy_j),
    }
    battery, margin_j, reached = (
        plan.vehicle.battery,
        plan.battery_margin_j,
        plan.last_reachable_waypoint,
    )
    if battery is not None and margin_j is not None and reached is not None:
        facts["Energy"] += (
            f", {plan.energy_j / battery.capacity_j:.0%} of the {battery.capacity_wh:g} Wh battery"
        )
        facts["Margin"] = (
            f"{margin_j / JOULES_PER_WH:+,.2f} Wh over the {battery.reserve_fraction:.0%} reserve"
        )
        facts["Last reachable"] = f"waypoint {reached + 1:,} of {len(plan.waypoints):,}"
    limit, size = wind_limit(plan), sample_size(plan)
    estimate = f" (judged on {size} legs)" if size else ""
    strongest = "Strongest wind" if isinstance(plan.wind, Wind) else "Strongest uniform wind"
    if limit is None:
        facts[strongest] = "none: the battery falls short in calm air"
    elif limit.from_deg is None:
        facts[strongest] = f"{limit.speed_m_s:g} m/s from any side, the hover limit"
    else:
        facts[strongest] = (
            f"{limit.speed_m_s:g} m/s, the worst being from {limit.from_deg:03.0f}{estimate}"
        )
    if saved := savings(plan):
        facts["Saving"] = (
            ", ".join(f"{share:.0%} against {name}" for name, share in saved.items()) + estimate
        )
    return facts
