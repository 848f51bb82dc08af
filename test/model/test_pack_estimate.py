"""Packs that differ from their profile, discharged by Ohm's law with noise."""

import random

import pytest

from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.pack_estimate import PackEstimate

PROFILE = Pack(5000, 6, resistance_ohm=0.02)


def learnt(capacity_mah=5000, charge=1.0, resistance_ohm=0.02, sensor_v=0.0):
    """Hover for 30 s and cruise, to half of what the pack held. Return the truth and the belief."""
    draw, estimate, used_mah, time_s = random.Random(0), PackEstimate(PROFILE, 1.0), 0.0, 0
    while used_mah < 0.5 * charge * capacity_mah:
        current_a = 50 if time_s < 30 else 12
        used_mah, time_s = used_mah + current_a / 3.6, time_s + 1
        voltage_v = PROFILE.resting_v(charge - used_mah / capacity_mah) - resistance_ohm * current_a
        estimate.observe(voltage_v + sensor_v + draw.gauss(0, 0.03), current_a, used_mah, 1.0)
    return charge * capacity_mah - used_mah, estimate.state()


@pytest.mark.parametrize(
    "truth",
    [{}, {"capacity_mah": 3200}, {"charge": 0.75}, {"resistance_ohm": 0.04}, {"sensor_v": 0.12}],
)
def test_half_way_the_charge_that_is_left_and_the_resistance_are_known(truth):
    left_mah, (pack, charge, _) = learnt(**truth)
    assert charge * pack.capacity_mah == pytest.approx(left_mah, abs=0.08 * PROFILE.capacity_mah)
    assert pack.resistance_ohm == pytest.approx(truth.get("resistance_ohm", 0.02), rel=0.2)


def test_the_voltage_of_another_pack_is_not_learnt_from():
    estimate = PackEstimate(PROFILE, 0.9)
    assert not estimate.observe(11.5, 20, 500, 90)
    assert estimate.state()[:2] == (PROFILE, pytest.approx(0.8))


def test_the_second_half_of_the_charge_holds_less_energy():
    battery = Battery(100, 0.2, (PROFILE,))
    mean_v = [sum(PROFILE.resting_v(one / 1000) for one in range(top)) for top in (500, 1000)]
    assert battery.energy_share(0.5) == pytest.approx(mean_v[0] / mean_v[1], abs=1e-3)
    assert (battery.energy_share(1.0), Battery(100, 0.2).energy_share(0.5)) == (1.0, 0.5)
