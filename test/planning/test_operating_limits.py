"""Plans inside a fence, above the ground and below a power limit, by an independent judge."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import (
    FlightMode,
    Geofence,
    InputError,
    LimitError,
    State,
    Vehicle,
    Waypoint,
    Wind,
    WindProfile,
    Zone,
    plan_leg,
    plan_mission,
    plan_stop,
)
from support.autopilot_missions import with_pack
from support.limits import (
    Hills,
    assert_keeps_operating_limits,
    assert_true_cause,
    box,
    limited_route,
    outside_m,
    pads_of,
    power_w,
)
from support.physics import sampled
from support.routes import assert_flies_route, survey, through

LEG = [Waypoint(0, 0, 30), Waypoint(0, 500, 30)]
CROSSWIND = Wind.from_compass(4, 180)
VEHICLE = Vehicle.load()


@pytest.mark.parametrize("seed", range(40))
def test_a_seeded_route_keeps_all_three_or_is_refused_with_a_true_cause(seed):
    vehicle = Vehicle.load(("quadplane", "quadplane_paper", "ardupilot_sitl", "px4_sitl")[seed % 4])
    route, wind, options = limited_route(seed, vehicle)
    try:
        plan = plan_mission(route, wind, vehicle, **options)
    except LimitError as error:
        assert_true_cause(error, route, wind, vehicle, options)
    else:
        assert_flies_route(plan.legs, plan.waypoints[1:], options["pass_radius_m"])
        assert_keeps_operating_limits(plan.legs, pads_of(route, options["ground"]), options)


@pytest.mark.parametrize("from_deg", [0, 30, 150, 200])
def test_a_survey_of_lines_45_m_apart_stays_inside_a_fence_8_m_outside_them(from_deg):
    route, wind = survey(4, 400, 45), Wind.from_compass(4, from_deg)
    options = {"fence": Geofence([box(route, 8)])}
    free, plan = (plan_mission(route, wind, VEHICLE, **one) for one in ({}, options))
    assert_flies_route(plan.legs, route[1:], 10)
    assert_keeps_operating_limits(plan.legs, [], options)
    assert outside_m(box(route, 8), sampled(free.legs, 0.1).position_ne_m).max() > 0
    hovering = plan_mission(
        [replace(one, fly_through=False) for one in route], wind, VEHICLE, **options
    )
    assert plan.energy_j < hovering.energy_j


def test_limits_that_do_not_bind_change_nothing():
    route = through((0, 0), (300, 0), (300, 300, 55), (0, 400))
    far = {"fence": Geofence([box(route, 500)], -50, 500), "ground": Hills(), "max_power_w": 5000}
    free, limited = (plan_mission(route, CROSSWIND, VEHICLE, **one) for one in ({}, far))
    assert limited.energy_j == pytest.approx(free.energy_j, rel=1e-6)


@pytest.mark.parametrize("limit_w", [580, 620, 660])
def test_riding_the_power_limit_is_cheaper_than_one_gentler_acceleration(limit_w):
    plan = plan_leg(*LEG, CROSSWIND, VEHICLE, max_power_w=limit_w)
    assert_keeps_operating_limits([plan], [], {"max_power_w": limit_w})
    assert plan.peak_power_w > 0.98 * limit_w
    gentler = (
        plan_leg(
            *LEG,
            CROSSWIND,
            replace(VEHICLE, limits=replace(VEHICLE.limits, acceleration_m_s2=rate)),
        )
        for rate in np.arange(2, 0, -0.05)
    )
    assert plan.energy_j < next(one for one in gentler if one.peak_power_w <= limit_w).energy_j


def test_a_vertical_climb_is_as_fast_as_the_power_allows():
    leg = plan_leg(Waypoint(0, 0, 0), Waypoint(0, 0, 60), Wind(), VEHICLE, max_power_w=320)
    climb_m_s = sampled([leg], 0.1).climb_m_s.max()
    assert power_w(VEHICLE, FlightMode.QUAD, 0.0, climb=climb_m_s) == pytest.approx(320, rel=0.02)


def test_the_lower_of_the_two_power_limits_holds():
    tired = replace(VEHICLE, limits=replace(VEHICLE.limits, power_w=600))
    peaks_w = [
        plan_leg(*LEG, CROSSWIND, tired, max_power_w=one).peak_power_w for one in (None, 580, 900)
    ]
    assert peaks_w == pytest.approx([600, 580, 600], rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"fence": Geofence([Zone.circle(0, 0, 450)])},
            "waypoint 2 is 50.0 m outside the fence's keep-in circle",
        ),
        (
            {"fence": Geofence([Zone.circle(0, 200, 30, True)])},
            "straight leg to waypoint 2 is 30.0 m inside",
        ),
        (
            {"fence": Geofence(ceiling_m=25)},
            "waypoint 1 is 5.0 m above the fence's ceiling of 25 m",
        ),
        ({"fence": Geofence(floor_m=40)}, "waypoint 1 is 10.0 m below the fence's floor of 40 m"),
        (
            {"ground": Hills(((250j, 18, 60),))},
            "is only 12.0 m above the ground; the least clearance is 20",
        ),
        ({"ground": Hills(((500j, 80, 60),))}, "waypoint 2 is 50.0 m under the ground"),
        ({"max_power_w": 250}, "the power limit of 250 W is too low: a hover takes 270 W"),
        (
            {"max_power_w": 600, "strategy": "paper"},
            r"waypoint 2, the plan of strategy paper takes \d+ W",
        ),
        (
            {"fence": Geofence([box(LEG, 0.5)]), "strategy": "paper"},
            "paper is .* m outside the fence",
        ),
    ],
)
def test_a_refusal_names_the_waypoint_the_limit_and_the_figure(options, words):
    wind = Wind.from_compass(4, 270) if "fence" in options else CROSSWIND
    with pytest.raises(LimitError, match=words):
        plan_mission(LEG, wind, VEHICLE, **options)


def test_a_refusal_counts_repeated_waypoints_and_survives_another_process():
    with pytest.raises(LimitError, match="waypoint 3 is") as raised:
        plan_mission([LEG[0], *LEG], Wind(), VEHICLE, fence=Geofence([Zone.circle(0, 0, 450)]))
    sent = pickle.loads(pickle.dumps(raised.value))
    assert str(sent.renumbered([0, 0, 6], "abcdefg")).startswith("waypoint 7 (g) is 50.0 m")


def test_the_floor_and_the_clearance_let_an_aircraft_take_off_and_land():
    pads = Waypoint(0, 0, 0, on_ground=True), Waypoint(0, 500, 0, on_ground=True)
    options = {"fence": Geofence(floor_m=25), "ground": Hills()}
    plan = plan_mission([pads[0], *LEG, pads[1]], CROSSWIND, VEHICLE, **options)
    assert_keeps_operating_limits(plan.legs, pads, options)
    with pytest.raises(LimitError, match="floor"):
        plan_mission([pads[0], LEG[1]], CROSSWIND, VEHICLE, fence=options["fence"])


def test_a_stop_turns_away_from_a_fence_or_says_how_far_it_strays():
    cruise = State(0, 0, 30, 13.0, 0.0, FlightMode.PLANE)
    straight_m = plan_stop(cruise, Wind(), VEHICLE).end.north_m

    def stop_before(wall_m):
        fence = Geofence([Zone.polygon([(-500, -500), (wall_m, -500), (wall_m, 500), (-500, 500)])])
        stop = plan_stop(cruise, Wind(), VEHICLE, fence=fence)
        return stop, sampled([stop], 0.02).position_ne_m.real.max() - wall_m

    stop, beyond_m = stop_before(0.75 * straight_m)
    assert (stop.breach, stop.warnings) == (None, ())
    assert beyond_m < 0.05
    stop, beyond_m = stop_before(5.0)
    assert 0 < beyond_m < 0.75 * straight_m - 5
    assert stop.breach.excess == pytest.approx(beyond_m, abs=0.1)
    assert f"the best one is {beyond_m:.0f}"[:-1] in stop.warnings[0]


def test_unknown_ground_and_a_waypoint_below_home_are_said():
    class Coast:
        def heights_m(self, positions_ne_m):
            return np.where(positions_ne_m.imag > 300, np.nan, 0.0)

    assert "does not cover" in plan_mission(LEG, Wind(), VEHICLE, ground=Coast()).warnings[0]
    low = [LEG[0], Waypoint(0, 500, -50)]
    assert "waypoint 2 is 50.0 m below home" in plan_mission(low, Wind(), VEHICLE).warnings[0]
    assert not plan_mission(low, Wind(), VEHICLE, ground=Hills(((250j, -99, 2000),))).warnings


def test_a_pack_that_cannot_give_the_peak_is_said_with_the_power_that_it_can():
    tired = with_pack(VEHICLE, 0.035, BATT_LOW_VOLT=10.5)
    (warning,) = plan_mission(LEG, CROSSWIND, tired).warnings
    assert "below the 10.5 V of BATT_LOW_VOLT" in warning
    most_w = int(warning.split("gives only ")[1].split(" W")[0])
    # Ohm's law at 10.5 V, with a nearly full pack of 12.4 to 12.6 V at rest.
    assert 10.5 * 1.9 / 0.035 < most_w < 10.5 * 2.1 / 0.035
    assert not plan_mission(LEG, CROSSWIND, tired, max_power_w=0.93 * most_w).warnings
    assert not plan_mission(LEG, CROSSWIND, with_pack(VEHICLE, 0.01, BATT_LOW_VOLT=10.5)).warnings
    unknown = with_pack(VEHICLE, None, BATT_LOW_VOLT=10.5)
    assert "resistance of the pack is unknown" in plan_mission(LEG, CROSSWIND, unknown).warnings[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Zone.polygon([(0, 0), (1, 1)]),
        lambda: Zone.circle(0, float("nan"), 5),
        lambda: Geofence([(0, 0)]),
        lambda: Geofence(floor_m=50, ceiling_m=40),
        lambda: plan_leg(*LEG, Wind(), VEHICLE, max_power_w=0),
        lambda: plan_leg(*LEG, Wind(), VEHICLE, fence="fence.plan"),
        lambda: plan_leg(*LEG, Wind(), VEHICLE, ground="hills.tif"),
    ],
)
def test_a_limit_that_makes_no_sense_is_an_input_error(make):
    with pytest.raises(InputError):
        make()


def test_an_end_that_meets_a_hill_is_taken_as_a_pad_with_a_warning():
    hill = Hills(((500j, 30.0, 60.0),))
    (warning,) = plan_mission(LEG, CROSSWIND, VEHICLE, ground=hill).warnings
    assert warning.startswith("waypoint 2 is at the height of the terrain, so it is taken as a pad")
    _, warning = plan_mission([LEG[0], *LEG], CROSSWIND, VEHICLE, ground=hill).warnings
    assert warning.startswith("waypoint 3 is at the height of the terrain")
    meant = [Waypoint(0, 0, 0), LEG[0], Waypoint(0, 500, 60), replace(LEG[1], on_ground=True)]
    assert not plan_mission(meant, CROSSWIND, VEHICLE, ground=hill).warnings


def test_a_pass_with_no_way_through_it_names_the_power_limit_that_allows_no_hover_there():
    vehicle = Vehicle.load("quadplane_paper")
    route, wind, options = limited_route(101760, vehicle)
    with pytest.raises(LimitError, match="in which the power limit of 284 W allows a hover") as met:
        plan_mission(route, wind, vehicle, **options)
    assert_true_cause(met.value, route, wind, vehicle, options)


@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_steep_leg_in_shear_is_not_flown_below_its_line_into_a_hill(is_reversed):
    route = [Waypoint(0, 0, 60), Waypoint(0, 25, 45, fly_through=True), Waypoint(0, 400, 45)]
    route = route[::-1] if is_reversed else route
    wind = WindProfile((0, 80), (Wind.from_compass(1, 90), Wind.from_compass(5, 90)))
    options = {"ground": Hills(((-30j, 65.0, 55.0),)), "min_clearance_m": 10}
    plan = plan_mission(route, wind, VEHICLE, **options)
    assert_keeps_operating_limits(plan.legs, [], options)


def test_a_climb_in_shear_is_not_put_off_until_after_a_hill():
    route, wind, options = limited_route(204351, VEHICLE)
    assert_keeps_operating_limits(plan_mission(route, wind, VEHICLE, **options).legs, [], options)
