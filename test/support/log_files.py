"""A made-up flight in each format of log, written from the formats' own descriptions."""

import struct

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, fit
from support.made_up import Aircraft, flight

_PACKING = {"N": "16s", "Z": "64s", "n": "4s", "c": "h", "C": "H", "L": "i", "M": "B"}
_STEPS = {"c": 0.01, "C": 0.01, "L": 1e-7}


def packs_of(record, packs):
    """Return the voltage and current of each battery, given its power or all of it by default."""
    if record.read_v is not None:
        return [(record.read_v, record.read_a)]
    powers = [record.power_w] if packs is None else packs
    return [(record.voltage_v, power_w / record.voltage_v) for power_w in powers]


def table(columns, delimiter=","):
    """Return a CSV of some columns by name."""
    cells = [
        [one if isinstance(one, str) else f"{one:.12g}" for one in column]
        for column in columns.values()
    ]
    return "\n".join(map(delimiter.join, [columns, *zip(*cells, strict=True)])) + "\n"


def plain_columns(record):
    ((voltage_v, current_a),) = packs_of(record, None)
    return {
        "time_s": record.time_s,
        "airspeed_m_s": record.airspeed_m_s,
        "altitude_m": record.altitude_m,
        "voltage_v": voltage_v,
        "current_a": current_a,
    }


def dataflash_messages(record, packs=None, parameters=None, true_per_equivalent=1.0, mode=10):
    """Return each message's types, columns and rows, as ArduPlane 4.5 logs them."""
    time_us, size = (record.time_s * 1e6).astype(int) + 10**7, len(record.time_s)
    pushing = 50 * (record.pusher_w > 2 * record.pusher_w.min())
    equivalent_m_s = record.airspeed_m_s / true_per_equivalent

    def rows(*columns, keep=slice(None)):
        columns = [np.broadcast_to(column, size)[keep].tolist() for column in (time_us, *columns)]
        return list(zip(*columns, strict=True))

    batteries = [rows(number, *pack) for number, pack in enumerate(packs_of(record, packs))]
    velocity = record.velocity_ne_m_s
    return {
        "PARM": ("QNf", "TimeUS,Name,Value", [(1, *one) for one in (parameters or {}).items()]),
        "MSG": ("QZ", "TimeUS,Message", [(2, "ArduPlane V4.5.7 (1a2b3c4d)")]),
        "MODE": ("QMB", "TimeUS,Mode,ModeNum", [(3, mode, mode)]),
        "BAT": ("QBff", "TimeUS,Inst,Volt,Curr", [row for pack in batteries for row in pack]),
        "CTUN": ("Qfff", "TimeUS,ThO,As,E2T", rows(pushing, equivalent_m_s, true_per_equivalent)),
        "QTUN": ("Qf", "TimeUS,ThO", rows(0.4, keep=record.rotors_w > 0)),
        "POS": ("Qf", "TimeUS,Alt", rows(record.altitude_m + 100)),
        "ATT": ("QC", "TimeUS,Yaw", rows(np.degrees(record.heading_rad))),
        "XKF1": ("QBff", "TimeUS,C,VN,VE", rows(0, velocity.real, velocity.imag)),
    }


def _in_order(messages):
    formats = [
        (number, name, letters, columns, "<" + "".join(_PACKING.get(one, one) for one in letters))
        for number, (name, (letters, columns, _)) in enumerate(messages.items(), 129)
    ]
    rows = [(row, one) for one in formats for row in messages[one[1]][2]]
    return formats, sorted(rows, key=lambda pair: pair[0][0])


def _packed(value, letter):
    if letter in "nNZ":
        return value.encode()
    return value if letter == "f" else round(value / _STEPS.get(letter, 1))


def dataflash(messages):
    formats, rows = _in_order(messages)
    described = [(128, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns", "<BB4s16s64s"), *formats]
    parts = [
        b"\xa3\x95\x80"
        + struct.pack("<BB4s16s64s", number, 3 + struct.calcsize(layout), *map(str.encode, texts))
        for number, *texts, layout in described
    ]
    for row, (number, _, letters, _, layout) in rows:
        values = map(_packed, row, letters)
        parts.append(b"\xa3\x95" + bytes([number]) + struct.pack(layout, *values))
    return b"".join(parts)


def dataflash_text(messages):
    formats, rows = _in_order(messages)
    lines = ["FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns"]
    lines += [f"FMT, {number}, 0, {', '.join(texts)}" for number, *texts, _ in formats]
    lines += [", ".join(map(str, (one[1], *row))) for row, one in rows]
    return "\r\n".join(lines) + "\r\n"


def _int16(value):
    return (round(value) + 2**15) % 2**16 - 2**15


def telemetry(
    record, packs=None, autopilot=3, first=(), has_battery_status=True, clip=False, has_track=False
):
    """Return a `.tlog`, whose 16-bit fields wrap round or, with `clip`, stop at their end."""
    mav, parts = mavlink.MAVLink(None, 1, 1), []
    batteries = packs_of(record, packs)
    for index, time_s in enumerate(record.time_s):
        vtol_state = {FlightMode.QUAD: 3, FlightMode.HYBRID: 1, FlightMode.PLANE: 4}
        messages = [
            mav.heartbeat_encode(1, autopilot, 0, 0, 4),
            *(first if index == 0 else ()),
            mav.vfr_hud_encode(
                record.airspeed_m_s[index],
                0,
                round(np.degrees(record.heading_rad[index])) * has_track,
                0,
                record.altitude_m[index],
                0,
            ),
            mav.extended_sys_state_encode(
                vtol_state[record.mode[index]], 1 + int(record.in_air[index])
            ),
        ]
        if has_track:
            velocity = 100 * record.velocity_ne_m_s[index]
            motion = (0, 0, 0, 0, 0, round(velocity.real), round(velocity.imag), 0, 0)
            messages.append(mav.global_position_int_encode(*motion))
        for number, (voltage_v, current_a) in enumerate(batteries):
            millivolts, centiamps = round(1000 * voltage_v[index]), 100 * current_a[index]
            centiamps = _int16(min(centiamps, 32_767) if clip else max(centiamps, -1))
            if number == 0:
                status = (0, 0, 0, 0, millivolts % 2**16, centiamps, *[0] * 7)
                messages.append(mav.sys_status_encode(*status))
            if has_battery_status:
                cells = [min(millivolts, 65_534), max(millivolts - 65_534, 0) or 65_535]
                status = (number, 0, 0, 0, cells + [65_535] * 8, centiamps, -1, -1, 50)
                messages.append(mav.battery_status_encode(*status))
        stamp = struct.pack(">Q", 1_700_000_000_000_000 + round(time_s * 1e6))
        parts += [stamp + message.pack(mav) for message in messages]
    return b"".join(parts)


def px4_topics(record, packs=None):
    """Return the fields of each topic by its name and instance, as PX4 1.14 logs them."""
    state = np.choose(record.mode, [3, 1, 4])
    topics = {
        ("airspeed_validated", 0): {"true_airspeed_m_s": record.airspeed_m_s},
        ("vehicle_local_position", 0): {
            "z": -record.altitude_m,
            "vx": record.velocity_ne_m_s.real,
            "vy": record.velocity_ne_m_s.imag,
        },
        ("vehicle_land_detected", 0): {"landed": 1 - record.in_air},
        ("vtol_vehicle_status", 0): {"vehicle_vtol_state": state},
    }
    for number, (voltage_v, current_a) in enumerate(packs_of(record, packs)):
        topics["battery_status", number] = {"voltage_v": voltage_v, "current_a": current_a}
    return {
        key: {"timestamp": record.time_s * 1e6 + 10**7 + 1000 * index, **fields}
        for index, (key, fields) in enumerate(topics.items())
    }


def ulog(topics, parameters=None):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    def keyed(kind, key, value):
        return message(kind, bytes([len(key)]) + key.encode() + value)

    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts.append(keyed("I", "uint32_t ver_sw_release", bytes([255, 3, 14, 1])))
    for name, fields in {name: fields for (name, _), fields in topics.items()}.items():
        types = "".join(f"float {key};" for key in list(fields)[1:])
        parts.append(message("F", f"{name}:uint64_t timestamp;{types}".encode()))
    for name, value in (parameters or {}).items():
        parts.append(keyed("P", f"float {name}", struct.pack("<f", value)))
    for number, ((name, instance), fields) in enumerate(topics.items()):
        parts.append(message("A", struct.pack("<BH", instance, number) + name.encode()))
        for time_us, *values in zip(*fields.values(), strict=True):
            body = struct.pack(f"<HQ{len(values)}f", number, round(time_us), *values)
            parts.append(message("D", body))
    return b"".join(parts)


def topic_tables(topics, folder):
    """Write the files that `ulog2csv` would, and return them."""
    paths = [folder / f"log_7_{name}_{instance}.csv" for name, instance in topics]
    for path, fields in zip(paths, topics.values(), strict=True):
        path.write_text(table(fields))
    return paths


FORMATS = ("table", "bin", "text", "tlog", "ulog", "ulog2csv")


def written(record, form, folder, packs=None, has_track=False):
    """Write a flight in one of `FORMATS`. Only with `has_track` do all hold its velocity."""
    if form == "ulog2csv":
        return topic_tables(px4_topics(record, packs), folder)
    if form == "table":
        columns = plain_columns(record)
        del columns["voltage_v"], columns["current_a"]
        for number, (voltage_v, current_a) in enumerate(packs_of(record, packs)):
            columns |= {f"BAT{number}.Volt": voltage_v, f"BAT{number}.Curr": current_a}
        if has_track:
            columns |= {"vn": record.velocity_ne_m_s.real, "ve": record.velocity_ne_m_s.imag}
        return saved(table(columns), folder)
    writers = {
        "bin": lambda: dataflash(dataflash_messages(record, packs)),
        "text": lambda: dataflash_text(dataflash_messages(record, packs)),
        "tlog": lambda: telemetry(record, packs, has_track=has_track),
        "ulog": lambda: ulog(px4_topics(record, packs)),
    }
    return saved(writers[form](), folder)


def saved(content, folder, name="flight"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name]


def seeded_fit_errors(seed, folder):
    """Fit a drawn aircraft's log by its mass alone. Return the errors of its hover and cruise."""
    draw = np.random.default_rng([seed, 1])
    aircraft = Aircraft.drawn(draw)
    record = flight(
        aircraft,
        seed,
        step_s=draw.choice([0.2, 0.5, 1.0]),
        hover_s=draw.choice([0, 5, 30]),
        cruise_s=draw.uniform(60, 200),
        spread=draw.choice([0, 0.05, 0.15]),
        noise=draw.uniform(0.5, 2),
    )
    folder = folder / str(seed)
    folder.mkdir()
    result = fit(written(record, FORMATS[seed % len(FORMATS)], folder), mass_kg=aircraft.mass_kg)
    figures = result.figures()
    return (
        figures["hover_power_w"] / aircraft.hover_w - 1,
        figures["cruise_power_w"] / aircraft.wing_w(figures["cruise_airspeed_m_s"]) - 1,
    )


def parameter_messages(parameters):
    """Return what an autopilot sends when its parameters are fetched."""
    encode = mavlink.MAVLink(None).param_value_encode
    rows = enumerate(parameters.items())
    return [encode(name.encode(), value, 9, len(parameters), at) for at, (name, value) in rows]
