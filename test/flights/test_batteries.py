import numpy as np
import pytest

from hover_traversal_planner import InputError, fit
from support import log_files
from support.log_files import FORMATS, dataflash, dataflash_messages, saved, telemetry, written
from support.made_up import Aircraft, assert_true_to, flight

RECORD = flight(step_s=1)
ALL_W, STEADY_W = RECORD.power_w, np.full(len(RECORD.time_s), 30.0)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    ("packs", "used"),
    [
        ([0.5 * ALL_W, 0.5 * ALL_W], [0, 1]),
        ([RECORD.pusher_w, RECORD.rotors_w], [0, 1]),
        ([ALL_W, 0.4 * ALL_W, 0.6 * ALL_W], [1, 2]),
        ([STEADY_W, ALL_W], [1]),
    ],
    ids=["parallel", "lift second", "their sum too", "payload"],
)
def test_each_battery_that_powers_the_flight_counts_once(tmp_path, form, packs, used):
    result = fit(written(RECORD, form, tmp_path, packs), mass_kg=6)
    assert_true_to(result, RECORD.aircraft)
    assert list(result.flights[0].log.supply.packs) == used


@pytest.mark.parametrize(
    ("packs", "parameters"),
    [
        ([ALL_W, 0.5 * ALL_W], {"BATT_MONITOR": 10}),
        ([ALL_W, ALL_W], {"BATT2_MONITOR": 10, "BATT2_SUM_MASK": 1}),
        ([ALL_W, 0.9 * RECORD.rotors_w], {"BATT2_MONITOR": 9}),
        ([ALL_W, RECORD.pusher_w], {"BATT2_MONITOR": 11}),
    ],
    ids=["sum with a part unlogged", "sum of one", "ESCs", "fuel flow"],
)
def test_the_parameters_say_what_a_monitor_measures(tmp_path, packs, parameters):
    log = dataflash(dataflash_messages(RECORD, packs, parameters))
    assert_true_to(fit(saved(log, tmp_path), mass_kg=6), RECORD.aircraft)


def test_the_owner_may_choose_the_batteries(tmp_path):
    paths = written(RECORD, "bin", tmp_path, [0.5 * ALL_W, 0.5 * ALL_W])
    half = fit(paths, mass_kg=6, batteries=[1])
    assert half.figures()["hover_power_w"] == pytest.approx(450, rel=0.03)
    assert any("too low for 6 kg" in warning for warning in half.warnings)
    with pytest.raises(InputError, match=r"no battery 2 .* choose from 0, 1"):
        fit(paths, batteries=[1, 2])


@pytest.mark.parametrize("form", FORMATS)
def test_a_log_without_the_rotors_battery_is_refused_or_filled(tmp_path, form):
    paths = written(RECORD, form, tmp_path, [RECORD.pusher_w])
    with pytest.raises(InputError, match=r"--batteries.*--hover-power"):
        fit(paths, mass_kg=6)
    assert_true_to(fit(paths, mass_kg=6, hover_power_w=900), RECORD.aircraft)


@pytest.mark.parametrize("form", FORMATS)
def test_an_unknown_current_is_left_out(tmp_path, form):
    is_unknown = (RECORD.time_s > 70) & (RECORD.time_s < 140)
    power_w = np.where(is_unknown, -RECORD.voltage_v, ALL_W)
    result = fit(written(RECORD, form, tmp_path, [power_w]), mass_kg=6)
    assert_true_to(result, RECORD.aircraft)
    assert any("69" in warning for warning in result.warnings)


@pytest.mark.parametrize(("voltage_v", "has_battery_status"), [(90, True), (65.5, False)])
def test_a_voltage_beyond_sixteen_bits_is_read_whole(tmp_path, voltage_v, has_battery_status):
    record = flight(Aircraft(voltage_v=voltage_v), step_s=1)
    log = telemetry(record, has_battery_status=has_battery_status)
    assert_true_to(fit(saved(log, tmp_path), mass_kg=6), record.aircraft)


def test_a_wrapped_voltage_that_nothing_mends_is_refused(tmp_path):
    log = telemetry(flight(Aircraft(voltage_v=75), step_s=1), has_battery_status=False)
    with pytest.raises(InputError, match=r"momentum theory .* the voltage"):
        fit(saved(log, tmp_path), mass_kg=6)


def test_a_current_beyond_sixteen_bits_is_unwrapped_or_refused(tmp_path):
    record = flight(Aircraft(60, 15_000, 27, 3300, voltage_v=42), step_s=1)
    result = fit(saved(telemetry(record), tmp_path), mass_kg=60)
    assert_true_to(result, record.aircraft)
    assert any("current" in warning and "327 A" in warning for warning in result.warnings)
    with pytest.raises(InputError, match=r"current .* 327 A"):
        fit(saved(telemetry(record, clip=True), tmp_path), mass_kg=60)
    columns = log_files.plain_columns(record)
    columns["current_a"] *= -1
    assert_true_to(fit(saved(log_files.table(columns), tmp_path), mass_kg=60), record.aircraft)


def test_the_capacity_is_that_of_the_batteries_in_use(tmp_path):
    parameters = {"BATT_CAPACITY": 2000, "BATT2_CAPACITY": 8000, "BATT3_CAPACITY": 10_000}
    packs = [STEADY_W, RECORD.rotors_w, RECORD.pusher_w]
    paths = saved(dataflash(dataflash_messages(RECORD, packs, parameters)), tmp_path)
    assert fit(paths, mass_kg=6).vehicle.battery.capacity_wh == pytest.approx(18 * 6 * 3.7)
    assert fit(paths, mass_kg=6, battery_wh=300).vehicle.battery.capacity_wh == 300
