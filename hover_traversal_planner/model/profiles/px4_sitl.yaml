# PX4's built-in standard VTOL (sihsim_standard_vtol) with config/px4.params.
# That simulator has no current. Power is rounded from `hover-traversal fit` on flights in which it
# was computed from the thrusts by momentum theory. Speeds and limits were read off those flights.
# Keys: docs/reference/profile.md.
format_version: 1
name: px4_sitl
description: The simulated standard VTOL of PX4, as OFFBOARD flies it.
mass_kg: 0.2

autopilot:
  transition_from_m_s: 5.0  # MPC_XY_CRUISE, where the back transition ends
  cruise_airspeed_m_s: 9.3  # what it flies with FW_AIRSPD_TRIM at 10

speeds:
  quad_to_hybrid_m_s: 5.0
  hybrid_to_quad_m_s: 5.0
  stall_m_s: 7.0
  plane_to_hybrid_m_s: 9.0
  hybrid_to_plane_m_s: 9.0
  min_wing_cruise_m_s: 9.3
  quad_only_cruise_m_s: 4.9

limits:
  airspeed_m_s: 12.0
  hover_wind_m_s: 4.0
  acceleration_m_s2: 3.0
  deceleration_m_s2: 2.5
  jerk_m_s3: 4.0
  heading_rate_deg_s: 60.0
  heading_acceleration_deg_s2: 90.0
  climb_m_s: 1.0
  descent_m_s: 1.0
  vertical_acceleration_m_s2: 1.0
  bank_deg: 30.0

power:
  max_acceleration_m_s2: 3.0
  climb_efficiency: 0.15
  quad:
    max_airspeed_m_s: 6.5
    steady_w: [25.5, 7.0, 1.1]
    turning_w: 20.0
  hybrid:
    max_airspeed_m_s: 11.0
    steady_w: [34.0, 0.0, 0.8]
    speeding_up_w:
      - [34.0, 0.0, 0.8]
      - [2.3, 0.5]
    slowing_down_w:
      - [34.0, 0.0, 0.8]
      - [0.0, 1.0]
  plane:
    min_airspeed_m_s: 9.0
    max_airspeed_m_s: 12.0
    steady_w: [101.2, -13.45, 0.794, 0.0434]
    turning_w: 30.0

battery:
  capacity_wh: 10.0
  reserve_fraction: 0.2
