"""Made-up flights on a pack that sags, and what a failing sensor makes of them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner import FlightMode, InputError, fit
from support.log_files import FORMATS, written
from support.made_up import Aircraft, flight


@dataclass(frozen=True)
class MadePack:
    """Its curve is a formula of the kind that Chen and Rincón-Mora (2006) fitted to a LiPo cell."""

    capacity_mah: float
    cells: int
    resistance_ohm: float
    start: float = 1.0

    @classmethod
    def for_flight(cls, record, used=0.5, sag=0.05, start=1.0):
        """Return a pack of which a flight uses a share, and that sags by a share in a hover."""
        cells = round(record.aircraft.voltage_v / 3.9)
        used_j = record.power_w @ np.gradient(record.time_s)
        ohm = sag * record.aircraft.voltage_v**2 / record.aircraft.hover_w
        return cls(used_j / 3.6 / (3.8 * cells) / used, cells, ohm, start)

    @property
    def nominal_wh(self):
        return self.capacity_mah * self.cells * 3.7 / 1000

    def resting_v(self, charge):
        bend = 0.25 * charge - 0.05 * charge**2 + 0.32 * charge**3
        return self.cells * (3.68 + bend - 0.6 * np.exp(-30 * charge))

    def drained(self, time_s, power_w):
        """Return the voltage and the current, one step after another."""
        charge, rows = self.start, []
        for step_s, watts in zip(np.gradient(time_s), power_w, strict=True):
            volts = self.resting_v(charge)
            for _ in range(8):
                volts = self.resting_v(charge) - self.resistance_ohm * watts / volts
            rows.append((volts, watts / volts))
            charge -= watts / volts * step_s / 3.6 / self.capacity_mah
        return np.array(rows).T


def on_pack(record, pack, seed=0):
    """Return a flight whose log has a pack's voltage and current."""
    voltage_v, current_a = pack.drained(record.time_s, record.power_w)
    noise = np.random.default_rng(seed).normal(1, 0.0005, len(voltage_v))
    return replace(record, read_v=voltage_v * noise, read_a=current_a)


def _from(record, share):
    """Return the samples after a share of the flight."""
    return record.time_s > np.quantile(record.time_s[record.in_air], share)


def _frozen(field):
    def fault(record, draw):
        values, late = getattr(record, field), _from(record, draw.uniform(0.1, 0.8))
        return replace(record, **{field: np.where(late, values[late][0], values)})

    return fault


def _scaled(field, least, most, is_late=False):
    def fault(record, draw):
        scale = np.exp(draw.choice([-1, 1]) * draw.uniform(np.log(least), np.log(most)))
        late = _from(record, draw.uniform(0.3, 0.6)) | (not is_late)
        return replace(record, **{field: getattr(record, field) * np.where(late, scale, 1)})

    return fault


def _clipped(record, draw):
    hover_a = np.median(record.read_a[record.in_air & (record.mode == FlightMode.QUAD)])
    return replace(record, read_a=np.minimum(record.read_a, draw.uniform(0.6, 1.05) * hover_a))


def _offset(record, draw):
    cruise_a = np.median(record.read_a[record.mode == FlightMode.PLANE])
    return replace(
        record, read_a=record.read_a + draw.choice([-1, 1]) * draw.uniform(0.15, 0.5) * cruise_a
    )


def _dead(record, draw):
    return replace(record, read_a=np.where(_from(record, draw.uniform(0.2, 0.7)), 0, record.read_a))


def _blocked(record, draw):
    stuck_m_s = draw.uniform(0, 0.7) * record.aircraft.cruise_m_s
    reading_m_s = abs(draw.normal(stuck_m_s, 0.3, len(record.time_s)))
    late = _from(record, draw.uniform(0.0, 0.6))
    return replace(record, airspeed_m_s=np.where(late, reading_m_s, record.airspeed_m_s))


FAULTS = {
    "current stuck": _frozen("read_a"),
    "current clipped": _clipped,
    "current scaled": _scaled("read_a", 1.15, 2),
    "current stepped": _scaled("read_a", 1.15, 2, is_late=True),
    "current offset": _offset,
    "current dead": _dead,
    "voltage stuck": _frozen("read_v"),
    "voltage scaled": _scaled("read_v", 1.08, 1.3),
    "airspeed stuck": _frozen("airspeed_m_s"),
    "airspeed scaled": _scaled("airspeed_m_s", 1.08, 1.5),
    "airspeed blocked": _blocked,
    "altitude stuck": _frozen("altitude_m"),
    "GPS stuck": _frozen("velocity_ne_m_s"),
}
"""The first word of each is the sensor."""
BLAMES = {
    "current": "current sensor|battery monitor|current or voltage",
    "voltage": "voltage sensor|battery monitor",
    "airspeed": "airspeed sensor",
    "altitude": "altitude sensor",
    "GPS": "GPS's velocity",
}


def fit_of_seed(seed, folder, fault=None):
    """Fit a drawn aircraft's log, given its mass and its battery's parameters.

    Returns:
        The larger error of its hover and cruise power, or None if it is refused, and the sensors
        that the messages blame.
    """
    draw = np.random.default_rng([seed, 2])
    aircraft = Aircraft.drawn(draw)
    record = flight(
        aircraft,
        seed,
        step_s=draw.choice([0.2, 0.5]),
        hover_s=draw.choice([5, 30]),
        cruise_s=draw.uniform(150, 400),
        spread=draw.choice([0, 0.05, 0.15]),
        noise=draw.uniform(0.5, 2),
    )
    used, sag, start = draw.uniform(0.3, 0.7), draw.uniform(0.02, 0.08), draw.uniform(0.9, 1)
    pack = MadePack.for_flight(record, used, sag, start)
    record = on_pack(record, pack, seed)
    record = FAULTS[fault](record, draw) if fault else record
    folder = folder / f"{seed} {fault}"
    folder.mkdir()
    paths = written(record, FORMATS[seed % len(FORMATS)], folder, has_track=True)
    parameters = f"BATT_CAPACITY {pack.capacity_mah:.0f}\nQ_M_BAT_VOLT_MAX {4.2 * pack.cells}"
    if FORMATS[seed % len(FORMATS)].startswith("ulog"):
        parameters = f"BAT1_CAPACITY {pack.capacity_mah:.0f}\nBAT1_N_CELLS {pack.cells}"
    (folder / "parameters").write_text(parameters)
    try:
        result = fit(paths, mass_kg=aircraft.mass_kg, parameters=folder / "parameters")
    except InputError as refusal:
        error, text = None, str(refusal).replace(str(folder), "")
    else:
        hover_w = result.vehicle.power_w(FlightMode.QUAD, 0.0)
        cruise_w = result.vehicle.power_w(FlightMode.PLANE, aircraft.cruise_m_s)
        error = max(abs(hover_w / aircraft.hover_w - 1), abs(cruise_w / aircraft.cruise_w - 1))
        text = " ".join(result.warnings)
    return error, {sensor for sensor, words in BLAMES.items() if re.search(words, text)}
