import pytest

from hover_traversal_planner import FlightMode, Phase, Waypoint, Wind
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.status import Fault
from support.quick_flight import STEP_S, QuickFlight

TOUR = [Waypoint(0, 0, 30, 5), Waypoint(300, 0, 30, 5), Waypoint(300, 300, 30), Waypoint(0, 0, 30)]


def touring(power_w=None):
    flight = QuickFlight(TOUR[0])
    if power_w is not None:
        flight.links["battery"] = lambda charge, at_s: (charge._replace(power_w=power_w), at_s)
    flight.guidance.offer(TOUR)
    flight.run(0.2)
    return flight


@pytest.mark.parametrize("power_w", [0.1, 0.5, 12.0, 9000.0])
def test_a_power_that_physics_rules_out_is_unknown_and_teaches_nothing(power_w):
    flight, healthy = touring(power_w), touring()
    for one in (flight, healthy):
        one.run(55)
    forecast, expected = flight.guidance.forecast(), healthy.guidance.forecast()
    assert forecast.remaining_j == pytest.approx(expected.remaining_j, rel=0.01)
    assert forecast.total_j == pytest.approx(expected.total_j, rel=0.01)
    assert forecast.power_ratio is None
    assert flight.guidance.status().fault is Fault.BAD_BATTERY

    flight.links.clear()
    flight.run(1)
    assert flight.guidance.status().fault is Fault.NONE


def test_a_current_sensor_that_dies_on_the_wing_teaches_nothing():
    flight, healthy = touring(), touring()
    for one in (flight, healthy):
        one.run(15)
    flight.links["battery"] = lambda charge, at_s: (charge._replace(power_w=0.2), at_s)
    for one in (flight, healthy):
        one.run(12)
    expected_j = healthy.guidance.forecast().total_j
    assert flight.guidance.forecast().total_j == pytest.approx(expected_j, rel=0.01)


@pytest.mark.parametrize("trouble", [MemoryError(), "hangs"])
def test_a_stale_forecast_is_revised_again_and_is_then_no_fault(trouble):
    flight, wind = touring(), Wind.from_compass(5, 100)
    flight.workers.missions.trouble, flight.aircraft.wind = trouble, wind
    assert flight.run(20, lambda: "stale" in flight.guidance.status().fault_text)
    flight.workers.missions.trouble = None
    flight.run(15)
    assert flight.guidance.status().fault is Fault.NONE
    assert flight.guidance.forecast().wind.speed_m_s == pytest.approx(5, abs=0.5)


def test_each_kind_of_flight_is_learnt_apart_from_the_others():
    """The laps are mostly transitions. What is left is mostly cruise, a hold and a climb."""
    laps = [Waypoint(200 * (lap % 2), 0, 30, 15) for lap in range(5)]
    laps.insert(2, Waypoint(200, 0, 70))
    flight = QuickFlight(laps[0])
    flight.guidance.offer([*laps, Waypoint(1500, 0, 30, 40), Waypoint(1500, 0, 90)])
    factors = {Phase.CRUISE: 0.7, Phase.HOVER: 1.3, Phase.CLIMB: 1.6, Phase.DESCEND: 1.6}

    def drawn_w(setpoint):
        on_wing = setpoint.mode is FlightMode.PLANE
        return setpoint.power_w * factors.get(Phase.CRUISE if on_wing else setpoint.phase, 1.0)

    flight.step()
    flight.links["battery"] = lambda _, at_s: (Charge(0.99, drawn_w(flight.setpoints[-1])), at_s)
    assert flight.run(300, lambda: flight.guidance.status().leg == 5)
    then, start = flight.guidance.forecast(), len(flight.setpoints)
    flight.finish()
    flown_j = STEP_S * sum(map(drawn_w, flight.setpoints[start:]))
    assert then.remaining_j == pytest.approx(flown_j, rel=0.05)
