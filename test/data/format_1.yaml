# limits that were not given are those of the base profile quadplane, a 1.7 kg aircraft; check them,
# or give --base
format_version: 1
name: format_1
mass_kg: 4.5
speeds:
  hybrid_to_quad_m_s: 2.857
  quad_to_hybrid_m_s: 3.571
  stall_m_s: 17.0
  plane_to_hybrid_m_s: 17.429
  hybrid_to_plane_m_s: 18.0
  min_wing_cruise_m_s: 18.571
  quad_only_cruise_m_s: 8.571
  stall_margin_m_s: 0.429
limits:
  airspeed_m_s: 30.103
  hover_wind_m_s: 8.0
  acceleration_m_s2: 2.0
  deceleration_m_s2: 2.0
  jerk_m_s3: 4.0
  heading_rate_deg_s: 35.0
  heading_acceleration_deg_s2: 70.0
  climb_m_s: 2.5
  descent_m_s: 1.5
  vertical_acceleration_m_s2: 1.0
  bank_deg: 35.0
power:
  quad:
    max_airspeed_m_s: 9.286
    steady_w: [507.540434, -5.01757197, -0.121369159, 0.0321072639]
    min_airspeed_m_s: 0.0
    speeding_up_w:
    - [507.540434, -5.01757197, -0.121369159, 0.0321072639]
    - [21.6544844, 9.08008925]
    slowing_down_w:
    - [507.540434, -5.01757197, -0.121369159, 0.0321072639]
    - [-9.77000471, 7.58961747, 0.466750379, 0.016053632]
    turning_w: 359.6
    climb_w_per_m_s: 90.47
    descent_w_per_m_s: 90.47
  hybrid:
    max_airspeed_m_s: 18.571
    steady_w: [381.77233, -1.33674689, -0.559321109, 0.00330833918]
    min_airspeed_m_s: 0.0
    speeding_up_w:
    - [381.77233, -1.33674689, -0.559321109, 0.00330833918]
    - [138.451165, -6.79558967]
    slowing_down_w:
    - [381.77233, -1.33674689, -0.559321109, 0.00330833918]
    - [35.0727736, 3.10980698, -0.071021078, 0.00165416959]
    turning_w: 229.8
    climb_w_per_m_s: 176.9
    descent_w_per_m_s: 39.06
  plane:
    max_airspeed_m_s: 30.103
    steady_w: [280.284024, -18.1783548, 0.512738229, 0.000709893159]
    min_airspeed_m_s: 17.429
    speeding_up_w:
    - [280.284024, -18.1783548, 0.512738229, 0.000709893159]
    - [3.18676665, 8.8941379]
    slowing_down_w:
    - [280.284024, -18.1783548, 0.512738229, 0.000709893159]
    - [-8.09156041, 0.928894675, -0.0316951135, 0.000354946579]
    turning_w: 62.6
    climb_w_per_m_s: 44.13
    descent_w_per_m_s: 0.0
  climb_efficiency: 0.5
  max_acceleration_m_s2: 2.0
battery:
  capacity_wh: 220.0
  reserve_fraction: 0.2
description: Fitted to 142 s of flight in flight.bin.
