"""Real plans through waypoints, given to the bridge with an aircraft that keeps to them."""

import cmath
import math
from types import SimpleNamespace

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import (
    FlightMode,
    Phase,
    PlanOptions,
    State,
    Vehicle,
    Waypoint,
    Wind,
    plan_mission,
)
from hover_traversal_planner.autopilot.commands import scaled
from hover_traversal_planner.autopilot.preview import Preview, PublishedPlan, turn_rad_s
from hover_traversal_planner.guidance.tracking.reference import Segment
from hover_traversal_planner.planning.mission import plan_legs
from support.bench import ARDUPILOT, PX4
from support.day.companion import published_plan

VTOL_STATES = {FlightMode.QUAD: 3, FlightMode.HYBRID: 1, FlightMode.PLANE: 4}


def planned(name, *points, modes=FlightMode):
    """Return samples of a flight from the first point to the last, and their plan."""
    route = [Waypoint(*point, fly_through=point not in (points[0], points[-1])) for point in points]
    mission = plan_mission(
        route, Wind(), Vehicle.load(f"{name}_sitl"), PlanOptions(modes=frozenset(modes))
    )
    samples, legs, start_s = [], [], 0.0
    for index, leg in enumerate(mission.legs):
        times_s = np.arange(0, leg.trajectory.duration_s, 0.25)
        rows = leg.trajectory.sample(times_s).rows()
        samples += [sample._replace(time_s=start_s + sample.time_s) for sample in rows]
        legs += [index] * len(times_s)
        start_s += leg.trajectory.duration_s
    goal = route[-1].position_ne_m, route[-1].altitude_m
    return list(zip(samples, legs, strict=True)), PublishedPlan(samples, legs, goal)


def move_to(bench, sample):
    state = bench.autopilot.state
    position, velocity = state["GLOBAL_POSITION_INT"], 100 * sample.velocity_ne_m_s
    position.lat, position.lon = scaled(bench.bridge.aircraft.origin.moved(sample.position_ne_m))
    position.vx, position.vy = round(velocity.real), round(velocity.imag)
    position.relative_alt = round(1000 * sample.altitude_m)
    state["ATTITUDE"].yaw = sample.heading_rad


def fly(bench, flight, plan):
    """Yield each sample and its leg, once the bridge has steered by it."""
    bench.engage()
    for sample, leg in flight:
        move_to(bench, sample)
        bench.run(0.05)
        bench.order = plan.order(sample, leg)
        bench.run(0.1)
        # The state follows the setpoint, as if the aircraft had obeyed the bridge.
        is_back = sample.mode is FlightMode.HYBRID and sample.phase is Phase.DECELERATE
        bench.autopilot.state["EXTENDED_SYS_STATE"].vtol_state = VTOL_STATES[sample.mode] + is_back
        yield sample, leg


@ARDUPILOT
def test_ardupilots_target_stays_too_far_to_brake_for_and_near_enough_to_be_left_at(bench):
    flight, plan = planned("ardupilot", (0, 0, 40), (400, 0, 40), (400, 150, 40), (0, 150, 40))
    turns = 0
    for sample, leg in fly(bench, flight, plan):
        if leg < 2 and sample.mode is FlightMode.PLANE:
            ahead_ne_m, altitude_m = bench.targets(since=-1)[0]
            # ArduPlane's L1 law, with the stand-in's period of 14 s and damping of 0.75.
            l1_m = 0.75 * 14 / math.pi * abs(sample.velocity_ne_m_s)
            error_rad = cmath.phase(ahead_ne_m / sample.velocity_ne_m_s)
            rate_rad_s = 4 * 0.75**2 * abs(sample.velocity_ne_m_s) / l1_m * math.sin(error_rad)
            assert 15 + math.sqrt(2) * l1_m < abs(ahead_ne_m) < 250
            assert altitude_m == pytest.approx(40, abs=0.1)
            if bench.order.turn_rad_s == pytest.approx(turn_rad_s(sample), abs=0.01):
                turns += turn_rad_s(sample) > 0.1
                assert rate_rad_s == pytest.approx(turn_rad_s(sample), rel=0.2, abs=0.03)
    assert turns > 10
    assert abs(bench.targets()[-1][0]) < 1  # The last target is the hover.
    assert {one.command for one in bench.autopilot.controlling()} == {
        mavlink.MAV_CMD_DO_REPOSITION,
        mavlink.MAV_CMD_DO_CHANGE_SPEED,
    }


@ARDUPILOT
def test_ardupilot_is_not_asked_for_a_steep_bank_to_rejoin_the_path(bench):
    flight, plan = planned("ardupilot", (0, 0, 40), (600, 0, 40), (600, 400, 40))
    cruise = next(sample for sample, _ in flight if sample.mode is FlightMode.PLANE)
    bench.engage()
    astray = cruise._replace(position_ne_m=cruise.position_ne_m + 80j, velocity_ne_m_s=22j)
    move_to(bench, astray)
    bench.order = plan.order(cruise, 0)
    bench.run(0.3)
    error_rad = cmath.phase(bench.targets()[-1][0] / astray.velocity_ne_m_s)
    turning_m_s2 = 4 * math.pi * 0.75 / 14 * 22 * math.sin(error_rad)
    assert -40 < math.degrees(math.atan(turning_m_s2 / 9.81)) < -30


@ARDUPILOT
def test_ardupilot_makes_a_planned_climb_on_the_spot_before_it_leaves(bench):
    flight, plan = planned("ardupilot", (0, 0, 40), (200, 0, 100), (600, 0, 100))
    departure = next(sample for sample, _ in flight if sample.phase is Phase.ACCELERATE)
    assert departure.altitude_m > 50
    for sample, _ in fly(bench, flight, plan):
        if sample is departure:
            break
    (spot_ne_m, top_m), (ahead_ne_m, _) = bench.targets()
    assert (abs(spot_ne_m), top_m) == pytest.approx((0, departure.altitude_m), abs=0.5)
    assert ahead_ne_m.real > 100


@ARDUPILOT
def test_ardupilot_stops_straight_ahead_of_a_hover_that_it_would_overrun_and_comes_back(bench):
    bench.autopilot.state = bench.autopilot.cruise
    bench.run(0.2)
    here = bench.bridge.aircraft.motion
    bench.ask(bench.ahead(20))
    assert not bench.refusal()
    bench.run(1)
    ((ahead_ne_m, _),) = bench.targets()
    assert ahead_ne_m / here.velocity_ne_m_s == pytest.approx(8, abs=1)
    position = bench.autopilot.state["GLOBAL_POSITION_INT"]
    position.vx = position.vy = 0
    bench.run(0.5)
    assert bench.targets()[1][0] == pytest.approx(bench.ahead(20), abs=0.1)


@ARDUPILOT
@pytest.mark.parametrize("hover_ne_m", [(440, 200), (470, 200)])
def test_ardupilot_does_not_brake_for_a_waypoint_that_the_plan_passes_while_it_brakes(
    bench, hover_ne_m
):
    points = (0, 0, 40), (0, 200, 40), (400, 200, 40), (*hover_ne_m, 40)
    flight, plan = planned("ardupilot", *points)
    passing = next(sample for sample, leg in flight if leg == 2)
    assert (passing.mode, passing.phase) == (FlightMode.HYBRID, Phase.DECELERATE)
    for sample, leg in fly(bench, flight, plan):
        if leg == 1:
            ahead_ne_m, _ = bench.targets(since=-1)[0]
            left_m = abs(passing.position_ne_m - sample.position_ne_m)
            assert left_m > 100 or abs(ahead_ne_m) > left_m + 30


@ARDUPILOT
def test_ardupilot_makes_its_transition_where_the_plan_does_if_that_loops_round_to_a_waypoint(
    bench,
):
    route = [Waypoint(-30, 20, 40, fly_through=True), Waypoint(-900, 20, 40)]
    start = State(0, 0, 40, 12.0, 0.0, FlightMode.HYBRID)
    legs = list(plan_legs(start, route, Wind(), Vehicle.load("ardupilot_sitl"), PlanOptions()))
    segments = tuple(Segment(leg.trajectory, index) for index, leg in enumerate(legs))
    plan = published_plan(SimpleNamespace(segments=segments, leg=0, final_hover=route[-1]))
    sample = legs[0].trajectory.at(0.5)
    assert (sample.mode, sample.phase) == (FlightMode.HYBRID, Phase.ACCELERATE)
    list(fly(bench, [(sample, 0)], plan))
    ahead_ne_m, _ = bench.targets()[-1]
    assert abs(cmath.phase(ahead_ne_m / sample.velocity_ne_m_s)) < math.radians(10)


@PX4
def test_px4_is_sent_the_planned_height_on_the_wing_with_none_of_our_feedback(bench):
    """PX4 mends its own height. With our feedback on top of its own, it porpoises."""
    flight, plan = planned("px4", (0, 0, 40), (400, 0, 70))
    too_low = [(one._replace(climb_m_s=one.climb_m_s + 2), leg) for one, leg in flight]
    cruising = [one for one, _ in flight if one.phase is Phase.CRUISE]
    middle = cruising[len(cruising) // 2]
    for sample, _ in fly(bench, too_low, plan):
        if sample.time_s == middle.time_s:
            break
    sent = next(one for one in reversed(bench.autopilot.heard) if hasattr(one, "vx"))
    above_home_m = sent.alt - bench.bridge.aircraft.home_elevation_m
    assert above_home_m == pytest.approx(middle.altitude_m + 2 * middle.climb_m_s, abs=0.2)


@PX4
def test_px4_stays_on_the_wing_and_its_tangent_leads_into_the_turn(bench):
    flight, plan = planned("px4", (0, 0, 40), (100, 0, 40), (100, 50, 40), (0, 50, 40))
    leads_rad = []
    for sample, _ in fly(bench, flight, plan):
        sent = next(one for one in reversed(bench.autopilot.heard) if hasattr(one, "vx"))
        if sample.mode is FlightMode.PLANE:
            lead_rad = cmath.phase(complex(sent.vx, sent.vy) / sample.velocity_ne_m_s)
            leads_rad.append((turn_rad_s(sample), lead_rad))
    assert [one.param1 for one in bench.autopilot.commands("DO_VTOL_TRANSITION")] == [4, 3]
    # NPFG turns at 4 pi damping / period times the sine of its error in heading.
    fastest_rad_s, widest_rad = np.max(leads_rad, axis=0)
    assert 4 * math.pi * 0.7 / 10 * math.sin(widest_rad) == pytest.approx(fastest_rad_s, rel=0.05)
    first_turn, first_lead = (np.array(leads_rad) > 0.05).argmax(axis=0)
    assert first_lead < first_turn


@PX4
def test_px4_makes_no_transition_when_feedback_tips_a_leg_on_the_rotors_into_hybrid(bench):
    flight, plan = planned("px4", (0, 0, 40), (60, 0, 40), modes={FlightMode.QUAD})
    tipped = [(sample._replace(mode=FlightMode.HYBRID), leg) for sample, leg in flight[:16]]
    assert {sample.phase for sample, _ in fly(bench, tipped, plan)} >= {Phase.CRUISE}
    assert not bench.autopilot.commands("DO_VTOL_TRANSITION")


@PX4
def test_px4_closes_the_only_position_loop_on_its_rotors(bench):
    flight, plan = planned("px4", (0, 0, 40), (20, 0, 40), modes={FlightMode.QUAD})
    hover = flight[-1][0]._replace(phase=Phase.HOVER, velocity_ne_m_s=0j)
    feedback_ne_m_s = 1.5j
    corrected = [
        (sample._replace(velocity_ne_m_s=sample.velocity_ne_m_s + feedback_ne_m_s), leg)
        for sample, leg in [*flight, (hover, 0)]
    ]
    for sample, _ in fly(bench, corrected, plan):
        sent = next(one for one in reversed(bench.autopilot.heard) if hasattr(one, "vx"))
        planned_ne_m_s = sample.velocity_ne_m_s - feedback_ne_m_s
        assert complex(sent.vx, sent.vy) == pytest.approx(planned_ne_m_s, abs=0.05)


@PX4
@pytest.mark.parametrize(("left_m", "braking_m_s2"), [(25, 2.0), (50, 1.0), (-5, 4.0), (700, 2.0)])
def test_px4_brakes_straight_ahead_until_its_back_transition_is_over(bench, left_m, braking_m_s2):
    """It holds its heading until then, so a pitch that is meant for another would speed it up."""
    bench.engage()
    position = bench.autopilot.state["GLOBAL_POSITION_INT"]
    position.vx, position.vy, bench.autopilot.state["ATTITUDE"].yaw = 866, 500, math.radians(30)
    bench.autopilot.state["EXTENDED_SYS_STATE"].vtol_state = mavlink.MAV_VTOL_STATE_TRANSITION_TO_MC
    bench.run(0.3)
    # The plan is already turning into a wind from behind.
    turning = {"heading_rad": math.radians(150), "heading_rate_rad_s": 0.7, "velocity_ne_m_s": 8j}
    bench.ask(bench.ahead(left_m), phase=Phase.DECELERATE, **turning)
    sent = bench.autopilot.controlling()[-1]
    ahead_ne = cmath.rect(1, math.radians(30))
    assert (sent.yaw, sent.yaw_rate) == pytest.approx((math.radians(30), 0))
    assert complex(sent.afx, sent.afy) / ahead_ne == pytest.approx(-braking_m_s2, abs=0.15)
    assert not sent.type_mask & mavlink.POSITION_TARGET_TYPEMASK_AX_IGNORE


@pytest.mark.parametrize("line_m", [400, 2000])
@pytest.mark.parametrize("lines", [2, 6, 12])
def test_the_published_plan_shows_where_each_turn_ends_however_many_legs_it_has(lines, line_m):
    ends = [(line_m * ((row + end) % 2), 300 * row, 40) for row in range(lines) for end in (0, 1)]
    route = [Waypoint(*end, fly_through=end not in (ends[0], ends[-1])) for end in ends]
    legs = plan_mission(route, Wind(), Vehicle.load("ardupilot_sitl")).legs
    segments = tuple(Segment(leg.trajectory, index) for index, leg in enumerate(legs))
    plan = published_plan(SimpleNamespace(segments=segments, leg=0, final_hover=route[-1]))
    checked = 0
    for index, leg in enumerate(legs[:2]):
        for sample in leg.trajectory.sample(np.arange(0, leg.duration_s, 0.5)).rows():
            soon = leg.trajectory.sample(sample.time_s + np.arange(0, 1.5, 0.1)).rows()
            is_straight = sample.time_s + 1.5 < leg.duration_s and not any(map(turn_rad_s, soon))
            if sample.mode is FlightMode.PLANE and is_straight:
                order = plan.order(sample, index)
                checked += 1
                assert order.turn_rad_s == pytest.approx(0, abs=0.002)
                assert order.course_rad == pytest.approx(
                    cmath.phase(sample.velocity_ne_m_s), abs=0.002
                )
    assert checked


def test_a_new_goal_waits_briefly_for_its_trajectory_and_then_does_without():
    flight, plan = planned("px4", (0, 0, 40), (100, 0, 40), (100, 100, 40))
    preview, setpoint = Preview(), flight[40][0]
    preview.plan = plan
    assert preview.order(setpoint, 0, plan.goal, 0.0).passes_on_wing
    assert preview.order(setpoint, 0, (500j, 40.0), 0.1).passes_on_wing
    assert preview.order(setpoint, 0, (500j, 40.0), 1.0).leg_end == (500j, 40.0)


def test_a_new_missions_leg_number_does_not_send_the_aircraft_back_along_the_old_plan():
    flight, plan = planned("px4", (0, 0, 40), (100, 0, 40), (100, 100, 40), (0, 100, 40))
    second_leg = [sample for sample, leg in flight if leg == 1]
    order = plan.order(second_leg[len(second_leg) // 2], 0)
    assert order.leg_end[0] == pytest.approx(100 + 100j, abs=12)


@pytest.mark.parametrize(("temperature_c", "density_kg_m3"), [(None, 1.0066), (35.0, 0.8995)])
def test_airspeeds_are_true_on_ros_and_equivalent_towards_the_autopilot(
    new_bench, temperature_c, density_kg_m3
):
    """At 2,000 m the standard pressure is 79.50 kPa, and the density is p / (287.05 T)."""
    bench = new_bench("ardupilot", temperature_c=temperature_c)
    hud = bench.autopilot.state["VFR_HUD"]
    hud.alt, hud.airspeed = 2000, 20
    bench.engage()
    bench.ask(bench.ahead(600), phase=Phase.CRUISE, mode=FlightMode.PLANE, airspeed_m_s=25)
    ratio = math.sqrt(1.225 / density_kg_m3)
    assert bench.seen["airspeed"][-1][0] == pytest.approx(20 * ratio, rel=0.002)
    (command,) = bench.autopilot.commands("DO_CHANGE_SPEED")
    assert command.param2 == pytest.approx(25 / ratio, rel=0.002)
