format_version: 2
name: mine
mass_kg: 3.9
speeds:
  hybrid_to_quad_m_s: 2.433
  quad_to_hybrid_m_s: 3.041
  stall_m_s: 11.862
  plane_to_hybrid_m_s: 15.329
  hybrid_to_plane_m_s: 15.329
  min_wing_cruise_m_s: 16.329
  quad_only_cruise_m_s: 7.3
  stall_margin_m_s: 3.467
limits:
  airspeed_m_s: 38.322
  hover_wind_m_s: 8.0
  acceleration_m_s2: 4.36
  deceleration_m_s2: 2.0
  jerk_m_s3: 4.0
  heading_rate_deg_s: 60.0
  heading_acceleration_deg_s2: 70.0
  climb_m_s: 1.5
  descent_m_s: 1.2
  vertical_acceleration_m_s2: 1.0
  bank_deg: 50.0
power:
  quad:
    max_airspeed_m_s: 7.908
    steady_w: [557.847356, -7.23129913, 1.35866698, 0.0113407717]
    min_airspeed_m_s: 0.0
    speeding_up_w:
    - [557.847356, -7.23129913, 1.35866698, 0.0113407717]
    - [0.0, 7.37890343]
    slowing_down_w:
    - [557.847356, -7.23129913, 1.35866698, 0.0113407717]
    - [-5.78836211, 4.30986176, -0.114581296, 0.00260109443]
    turning_w: 395.9
    climb_w_per_m_s: 43.37
    descent_w_per_m_s: 40.49
  hybrid:
    max_airspeed_m_s: 15.816
    steady_w: [560.866883, -6.70681436, -0.53961362, 0.0155274186]
    min_airspeed_m_s: 0.0
    speeding_up_w:
    - [560.866883, -6.70681436, -0.53961362, 0.0155274186]
    - [32.2695854, 1.98350903]
    slowing_down_w:
    - [560.866883, -6.70681436, -0.53961362, 0.0155274186]
    - [5.53400977, 2.84852827, -0.0131803995, 0.00356133455]
    turning_w: 338.3
    climb_w_per_m_s: 33.76
    descent_w_per_m_s: 33.76
  plane:
    max_airspeed_m_s: 38.322
    steady_w: [547.286368, -89.5968387, 6.20819469, -0.202866827, 0.00342268885, -2.26791519e-05]
    min_airspeed_m_s: 15.329
    speeding_up_w:
    - [547.286368, -89.5968387, 6.20819469, -0.202866827, 0.00342268885, -2.26791519e-05]
    - [0.0, 1.6428]
    slowing_down_w:
    - [547.286368, -89.5968387, 6.20819469, -0.202866827, 0.00342268885, -2.26791519e-05]
    - [119.248176, -19.522247, 1.35270297, -0.0442026344, 0.00074576936, -4.94155833e-06]
    turning_w: 7.4
    climb_w_per_m_s: 14.43
    descent_w_per_m_s: 13.02
  climb_efficiency: 0.5
  max_acceleration_m_s2: 4.36
battery:
  capacity_wh: 32.0
  reserve_fraction: 0.2
description: Fitted to 281 s of flight in flight.bin.
air_density_kg_m3: 1.0218
firmware:
  name: ArduPlane
  version: 4.7.0-dev
  parameters:
    AIRSPEED_MIN: 13.0
    AIRSPEED_CRUISE: 21.0
    AIRSPEED_MAX: 35.0
    AIRSPEED_STALL: 0.0
    MIN_GROUNDSPEED: 0.0
    ROLL_LIMIT_DEG: 50.0
    LEVEL_ROLL_LIMIT: 5.0
    STALL_PREVENTION: 1.0
    PTCH_LIM_MAX_DEG: 30.0
    PTCH_LIM_MIN_DEG: -30.0
    NAVL1_PERIOD: 14.0
    NAVL1_DAMPING: 0.75
    WP_RADIUS: 50.0
    WP_MAX_RADIUS: 0.0
    WP_LOITER_RAD: 60.0
    RTL_ALTITUDE: 80.0
    RTL_RADIUS: 0.0
    RTL_AUTOLAND: 0.0
    RTL_CLIMB_MIN: 0.0
    ALT_SLOPE_MIN: 15.0
    TECS_CLMB_MAX: 5.0
    TECS_SINK_MIN: 2.0
    TECS_SINK_MAX: 5.0
    TECS_TIME_CONST: 5.0
    TECS_LAND_ARSPD: -1.0
    MIS_OPTIONS: 0.0
    FLIGHT_OPTIONS: 0.0
    Q_ENABLE: 1.0
    Q_OPTIONS: 0.0
    Q_GUIDED_MODE: 1.0
    Q_RTL_MODE: 1.0
    Q_RTL_ALT: 15.0
    Q_RTL_ALT_MIN: 10.0
    Q_ASSIST_SPEED: 14.0
    Q_ASSIST_ALT: 0.0
    Q_ASSIST_DELAY: 0.5
    Q_TRANSITION_MS: 5000.0
    Q_TRANS_DECEL: 2.0
    Q_APPROACH_DIST: 0.0
    Q_FW_LND_APR_RAD: 0.0
    Q_WP_SPEED: 500.0
    Q_WP_SPEED_UP: 180.0
    Q_WP_SPEED_DN: 120.0
    Q_WP_ACCEL: 100.0
    Q_WP_ACCEL_Z: 100.0
    Q_WP_RADIUS: 200.0
    Q_PILOT_ACCEL_Z: 2.5
    Q_LAND_FINAL_ALT: 4.0
    Q_LAND_FINAL_SPD: 0.5
    Q_WVANE_ENABLE: 1.0
    Q_WVANE_GAIN: 0.0
    Q_A_SLEW_YAW: 6000.0
    TECS_HDEM_TCONST: 3.0
    Q_PILOT_SPD_UP: 2.5
    Q_PILOT_SPD_DN: 0.0
measured:
  rotor_climb:
    duration_s: 20.392
    energy_j: 12821.385
    climb_m: 37.319
    air_distance_m: 13.573
    start_airspeed_m_s: 0.496
    end_airspeed_m_s: 0.546
    wind_from_behind_m_s: 2.157
  hover:
    duration_s: 17.993
    energy_j: 10061.683
    climb_m: 0.056
    air_distance_m: 11.48
    start_airspeed_m_s: 0.754
    end_airspeed_m_s: 0.762
    wind_from_behind_m_s: 2.711
  speed_up:
    duration_s: 3.599
    energy_j: 2515.108
    climb_m: 2.618
    air_distance_m: 21.498
    start_airspeed_m_s: 0.654
    end_airspeed_m_s: 16.356
    wind_from_behind_m_s: 0.0
  blend:
    duration_s: 5.698
    energy_j: 1605.27
    climb_m: 5.224
    air_distance_m: 128.227
    start_airspeed_m_s: 16.356
    end_airspeed_m_s: 25.739
    wind_from_behind_m_s: 0.0
  wing_climb:
    duration_s: 38.385
    energy_j: 5161.8
    climb_m: 80.576
    air_distance_m: 842.338
    start_airspeed_m_s: 24.137
    end_airspeed_m_s: 23.028
    wind_from_behind_m_s: 0.0
  wing_descent:
    duration_s: 32.387
    energy_j: 2876.559
    climb_m: -93.67
    air_distance_m: 788.04
    start_airspeed_m_s: 24.431
    end_airspeed_m_s: 23.586
    wind_from_behind_m_s: 0.0
  braking:
    duration_s: 11.095
    energy_j: 1286.991
    climb_m: 2.606
    air_distance_m: 129.725
    start_airspeed_m_s: 21.51
    end_airspeed_m_s: 1.479
    wind_from_behind_m_s: 0.0
  rotor_descent:
    duration_s: 38.984
    energy_j: 19798.179
    climb_m: -39.195
    air_distance_m: 42.319
    start_airspeed_m_s: 2.539
    end_airspeed_m_s: 0.588
    wind_from_behind_m_s: 0.314
  takeoff_heading_deg: 5.0
  airspeed_scale: 1.091
  turn_share: 0.855
borrowed:
  base: quadplane
  keys:
  - limits.jerk_m_s3
  - limits.heading_acceleration_deg_s2
