# Power fits and limits: A. Mathur and E. Atkins, "Energy Optimal Traversal Between Hover Waypoints
# for Lift+Cruise Electric Powered Aircraft" (2024), with the corrections in docs/methods/paper.md.
# Every number that is not the paper's is marked as an estimate. Keys: docs/reference/profile.md.
format_version: 1
name: quadplane
description: The paper's QuadPlane with the margins and the extra power of real flight.
mass_kg: 1.684  # estimate, second hand
wing_area_m2: 0.186  # estimate, second hand
air_density_kg_m3: 1.225  # estimate: sea level

speeds:
  quad_to_hybrid_m_s: 2.5  # estimate: hysteresis
  hybrid_to_quad_m_s: 2.0
  hybrid_to_plane_m_s: 12.6  # estimate: hysteresis
  plane_to_hybrid_m_s: 12.2  # estimate: hysteresis
  min_wing_cruise_m_s: 13.0  # estimate
  stall_m_s: 11.9
  stall_margin_m_s: 0.3  # estimate
  quad_only_cruise_m_s: 6.0

limits:
  airspeed_m_s: 16.9
  acceleration_m_s2: 2.0
  deceleration_m_s2: 2.0
  heading_rate_deg_s: 35.0
  hover_wind_m_s: 8.0  # estimate
  jerk_m_s3: 4.0  # estimate
  heading_acceleration_deg_s2: 70.0  # estimate
  climb_m_s: 2.5  # estimate
  descent_m_s: 1.5  # estimate: well below the rotors' downwash
  vertical_acceleration_m_s2: 1.0  # estimate
  bank_deg: 35.0  # estimate

power:
  max_acceleration_m_s2: 2.5
  climb_efficiency: 0.5  # estimate
  quad:
    max_airspeed_m_s: 6.5  # estimate: as far as the paper's fit holds
    steady_w: [270.2, 21.66, -18.97, 5.822, -0.4229]
    speeding_up_w:
      - [269.0, 29.2, -26.7, 8.76, -0.895, 0.027]
      - [0.0149, -0.586, 0.578, -0.0467, 0.00331]
      - [1.97, -0.011, -0.0276, 0.00241]
      - [-0.00822, -0.00148, 0.00027]
    slowing_down_w:  # the third coefficient is printed as -0.267
      - [269.0, 29.4, -26.7, 8.8, -0.901, 0.0273]
      - [-0.0744, -0.278, 0.375, -0.00123, 4.06e-05]
      - [1.98, -0.0321, -0.0197, 0.00165]
      - [0.0122, -0.00368, 0.000152]
    turning_w: 200.0  # estimate: hover power times load factor to the 1.5
  hybrid:
    max_airspeed_m_s: 13.0  # estimate: as far as the paper's fit holds
    steady_w: [316.2, -12.86, 15.33, -1.835, 0.06427]
    speeding_up_w:
      - [261.0, 39.0, -2.2, 0.859, -0.127, 0.00511]
      - [31.7, 0.58, 0.79, -0.0964, 0.00354]
      - [1.38, -0.106, 0.00141, -7.89e-05]
      - [0.15, 0.0204, -0.000503]
    slowing_down_w:
      - [277.0, 22.2, 4.08, -0.199, -0.0457, 0.00278]
      - [21.2, 9.63, -2.05, 0.229, -0.00868]
      - [8.7, -5.53, 0.885, -0.0403]
      - [-4.49, 0.931, -0.049]
    turning_w: 200.0  # estimate: hover power times load factor to the 1.5
  plane:
    min_airspeed_m_s: 12.0
    max_airspeed_m_s: 16.9
    steady_w: [-1759.0, 486.8, -42.05, 1.246]  # 486.8 is printed as 468.8
    thrust_efficiency: 0.5  # estimate
    turning_w: 30.0  # estimate: the induced drag doubles at 45 degrees of bank

battery:
  capacity_wh: 39.0  # estimate, second hand
  reserve_fraction: 0.2  # estimate
