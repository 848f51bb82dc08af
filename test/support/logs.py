"""The log of a made-up aircraft whose power is known exactly."""

import numpy as np

HOVER_W, CLIMB_W_PER_M_S = 900, 130


def cruise_w(speed_m_s):
    return 120 + 0.025 * speed_m_s**3


def flight_table(
    header="time_s,airspeed,altitude_m,voltage,current",
    scales=(1,) * 5,
    delimiter=",",
    wing_share=1,
):
    """Return five minutes on the ground, a climb, a hover and cruises at 19 to 25 m/s."""
    draw, time_s = np.random.default_rng(0), np.arange(0, 560, 0.5)
    speed_m_s = np.interp(time_s, [360, 370, 420, 440, 490, 510], [0, 19, 19, 22, 22, 25])
    altitude_m = np.interp(time_s, [300, 330], [0, 60])
    rotors_w = HOVER_W + CLIMB_W_PER_M_S * np.gradient(altitude_m, time_s)
    power_w = np.select(
        [time_s < 300, time_s < 370], [25, rotors_w], wing_share * cruise_w(speed_m_s)
    )
    measured_m_s = abs(speed_m_s + draw.normal(0, 0.3, len(time_s)))
    current_a = power_w / 22 * draw.normal(1, 0.04, len(time_s))
    rows = np.column_stack([time_s, measured_m_s, altitude_m, 22 + 0 * time_s, current_a]) * scales
    return "\n".join([header, *(delimiter.join(f"{cell:.4f}" for cell in row) for row in rows)])
