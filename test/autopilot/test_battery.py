"""ArduPilot counts the charge from 100% at each boot. The voltage shows a part-used pack."""

import math

import pytest

from hover_traversal_planner import InputError


def report(autopilot, voltage_v, current_a, percent, is_flying):
    status = autopilot.state["SYS_STATUS"]
    status.voltage_battery, status.current_battery = round(1000 * voltage_v), round(100 * current_a)
    status.battery_remaining, autopilot.is_armed = percent, is_flying


def charge_after(new_bench, name, *readings, parameters=(), **settings):
    def prepare(autopilot):
        autopilot.parameters.update(parameters)
        report(autopilot, *readings[0])

    bench = new_bench(name, prepare, **settings)
    for reading in readings[1:]:
        report(bench.autopilot, *reading)
        bench.run(0.2)
    return bench.seen["battery"][-1][0].fraction, bench


@pytest.mark.parametrize("cells", [3, 4, 6, 12])
def test_a_pack_at_storage_voltage_counts_down_from_about_half(new_bench, cells):
    at_rest, in_hover = (3.84 * cells, 0.5, 100, False), (3.5 * cells, 40, 90, True)
    charge, bench = charge_after(new_bench, "ardupilot", at_rest, in_hover)
    assert charge == pytest.approx(0.4, abs=0.07)
    assert not bench.refusal()
    assert f"{cells} lipo cells" in " ".join(bench.bridge.control.warnings)


@pytest.mark.parametrize("cell_v", [4.15, 4.2, 4.35])
def test_a_full_pack_keeps_its_count_however_much_it_sags(new_bench, cell_v):
    readings = (6 * cell_v, 0.5, 100, False), (6 * 3.4, 90, 95, True)
    assert charge_after(new_bench, "ardupilot", *readings)[0] == 0.95


def test_a_bridge_that_starts_in_the_air_allows_for_sag_and_says_what_it_cannot_know(new_bench):
    charge, bench = charge_after(new_bench, "ardupilot", (6 * 3.75, 40, 95, True))
    assert charge == 0.95
    assert "not seen at rest" in " ".join(bench.told)
    assert charge_after(new_bench, "ardupilot", (6 * 3.43, 40, 95, True))[0] < 0.6


def test_the_cells_are_counted_by_the_setting_or_else_by_the_motors_full_voltage(new_bench):
    seven_full = (29.4, 0.5, 100, False)  # Or eight that are nearly flat.
    assert charge_after(new_bench, "ardupilot", seven_full)[0] < 0.2
    assert charge_after(new_bench, "ardupilot", seven_full, battery_cells=7)[0] == 1
    told = {"Q_M_BAT_VOLT_MAX": 29.4}
    assert charge_after(new_bench, "ardupilot", seven_full, parameters=told)[0] == 1


def test_the_chemistry_sets_the_curve_or_turns_the_check_off(new_bench):
    reading = (6 * 3.72, 0.5, 100, False)
    charges = [
        charge_after(new_bench, "ardupilot", reading, battery_chemistry=chemistry)[0]
        for chemistry in ("lipo", "liion", "other")
    ]
    assert charges == pytest.approx([0.2, 0.5, 1], abs=0.06)
    with pytest.raises(InputError, match="it must be lipo, liion or other"):
        new_bench("ardupilot", battery_chemistry="lead")


def test_px4s_charge_and_an_unknown_one_are_passed_on_as_they_are(new_bench):
    assert charge_after(new_bench, "px4", (4 * 3.8, 0.5, 90, False))[0] == 0.9
    readings = (4 * 3.8, 0.5, 100, False), (4 * 3.8, 0.5, -1, False)
    assert math.isnan(charge_after(new_bench, "ardupilot", *readings)[0])


def report_packs(autopilot, *packs):
    """Send BATTERY_STATUS for each pack, given its voltage, its current and its percentage."""
    for number, (voltage_v, current_a, percent) in enumerate(packs):
        # A voltage beyond one field goes on in the next.
        cells_mv = [min(round(1000 * voltage_v), 65534), max(round(1000 * voltage_v) - 65534, 0)]
        cells_mv = [mv for mv in cells_mv if mv] + [65535] * 10
        autopilot.mav.battery_status_send(
            number, 0, 0, 0, cells_mv[:10], round(100 * current_a), -1, -1, percent
        )


def packs_heard(new_bench, *packs, **settings):
    bench = new_bench("px4", **settings)
    for _ in range(3):
        bench.seen["battery"].clear()
        report_packs(bench.autopilot, *packs)
        bench.run(0.5)
    heard = [(pack.number, pack.voltage_v, pack.current_a) for (pack,) in bench.seen["battery"]]
    return heard, bench


def test_a_pack_above_the_range_of_sys_status_is_read_from_battery_status(new_bench):
    heard, _ = packs_heard(new_bench, (75.0, 20, 80))
    assert heard == [(0, pytest.approx(75.0), 20)]


def test_px4s_emptiest_pack_gives_the_charge_even_if_its_current_is_unknown(new_bench):
    bench = new_bench("px4", lambda autopilot: report(autopilot, 21.0, -0.01, 8, True))
    for _ in range(3):
        report_packs(bench.autopilot, (24.0, 5, 90), (21.0, -0.01, 8))
        bench.run(0.5)
    (pack,) = bench.seen["battery"][-1]
    assert (pack.voltage_v, pack.fraction) == (24.0, 0.08)


def test_a_second_pack_is_published_if_it_is_named_and_else_is_not_passed_in_silence(new_bench):
    packs = (24.0, 20, 80), (48.0, 30, 60)
    heard, bench = packs_heard(new_bench, *packs, batteries=(0, 1))
    assert (heard, bench.bridge.aircraft.unheeded_packs) == ([(0, 24, 20), (1, 48, 30)], set())
    heard, bench = packs_heard(new_bench, *packs)
    assert (heard, bench.bridge.aircraft.unheeded_packs) == ([(0, 24, 20)], {1})
