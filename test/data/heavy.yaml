# A made-up 12 kg survey aircraft: faster than the paper's, slower to turn, and unlike it in each limit.
format_version: 1
name: heavy
mass_kg: 12
speeds:
  hybrid_to_quad_m_s: 4
  quad_to_hybrid_m_s: 5
  stall_m_s: 17
  stall_margin_m_s: 1
  plane_to_hybrid_m_s: 18.5
  hybrid_to_plane_m_s: 19.5
  min_wing_cruise_m_s: 21
  quad_only_cruise_m_s: 8
limits:
  airspeed_m_s: 30
  hover_wind_m_s: 11
  acceleration_m_s2: 2.4
  deceleration_m_s2: 1.3
  jerk_m_s3: 1.5
  heading_rate_deg_s: 25
  heading_acceleration_deg_s2: 30
  bank_deg: 30
  climb_m_s: 3
  descent_m_s: 2
  vertical_acceleration_m_s2: 0.8
power:
  max_acceleration_m_s2: 3
  climb_efficiency: 0.55
  quad: {max_airspeed_m_s: 12, steady_w: [1900, 0, 1.5], thrust_efficiency: 0.6, turning_w: 1400}
  hybrid: {max_airspeed_m_s: 22, steady_w: [2000, 10, -2], thrust_efficiency: 0.55, turning_w: 900}
  plane:
    min_airspeed_m_s: 18
    max_airspeed_m_s: 30
    steady_w: [480, -18, 0, 0.04]
    thrust_efficiency: 0.55
    turning_w: 150
battery: {capacity_wh: 700, reserve_fraction: 0.2}
