# ArduPlane's SITL quadplane with its stock parameters and config/ardupilot.parm.
# Power is rounded from `hover-traversal fit` on its logs. Speeds and limits were read off its
# flights. Keys: docs/reference/profile.md.
format_version: 1
name: ardupilot_sitl
description: The simulated quadplane of ArduPilot, as GUIDED flies it.
mass_kg: 4.5

autopilot:
  transition_from_m_s: 7.0  # Q_WP_SPEED, and a little wind

speeds:
  quad_to_hybrid_m_s: 7.0
  hybrid_to_quad_m_s: 7.0
  stall_m_s: 18.0  # Q_ASSIST_SPEED: the rotors help below this
  plane_to_hybrid_m_s: 21.0
  hybrid_to_plane_m_s: 21.0
  min_wing_cruise_m_s: 21.0
  quad_only_cruise_m_s: 4.9

limits:
  airspeed_m_s: 28.0
  hover_wind_m_s: 6.0
  acceleration_m_s2: 3.5
  deceleration_m_s2: 2.0  # Q_TRANS_DECEL
  jerk_m_s3: 3.0
  heading_rate_deg_s: 45.0
  heading_acceleration_deg_s2: 60.0
  climb_m_s: 2.0
  descent_m_s: 1.3
  vertical_acceleration_m_s2: 1.0
  bank_deg: 40.0

power:
  max_acceleration_m_s2: 3.5
  climb_efficiency: 0.8
  quad:
    max_airspeed_m_s: 8.0
    steady_w: [530.0, -5.0]
  hybrid:
    max_airspeed_m_s: 24.0
    steady_w: [530.0, -18.0]
    speeding_up_w:
      - [530.0, -18.0]
      - [70.0, -1.5]
    slowing_down_w:
      - [650.0, -55.0, 1.25]
  plane:
    min_airspeed_m_s: 21.0
    max_airspeed_m_s: 28.0
    steady_w: [297.0, -20.8, 0.6]
    thrust_efficiency: 0.8
    turning_w: 60.0

battery:
  capacity_wh: 220.0
  reserve_fraction: 0.2
