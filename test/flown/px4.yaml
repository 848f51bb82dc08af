format_version: 3
name: fitted
mass_kg: 0.2
speeds:
  hybrid_to_quad_m_s: 1.63
  quad_to_hybrid_m_s: 2.038
  stall_m_s: 6.777
  plane_to_hybrid_m_s: 9.972
  hybrid_to_plane_m_s: 10.271
  min_wing_cruise_m_s: 10.271
  quad_only_cruise_m_s: 4.891
  stall_margin_m_s: 3.195
limits:
  airspeed_m_s: 10.7
  hover_wind_m_s: 7.978
  acceleration_m_s2: 3.35
  deceleration_m_s2: 2.0
  jerk_m_s3: 4.0
  heading_rate_deg_s: 45.0
  heading_acceleration_deg_s2: 70.0
  climb_m_s: 2.69
  descent_m_s: 1.5
  vertical_acceleration_m_s2: 3.0
  bank_deg: 50.0
power:
  quad:
    max_airspeed_m_s: 5.299
    steady_w: [26.4399047, -0.376723236, 1.37336149, -0.0962340022]
    min_airspeed_m_s: 0.0
    speeding_up_w:
    - [26.4399047, -0.376723236, 1.37336149, -0.0962340022]
    - [0.0440624766, 0.425860192]
    slowing_down_w:
    - [26.4399047, -0.376723236, 1.37336149, -0.0962340022]
    - [1.06398746, -1.00854199, 0.243419635, -0.0287265678]
    turning_w: 19.2
    climb_w_per_m_s: 11.12
    descent_w_per_m_s: 8.494
  hybrid:
    max_airspeed_m_s: 10.597
    steady_w: [25.0399589, -0.733717754, 0.94985351, -0.000498578714]
    min_airspeed_m_s: 0.0
    speeding_up_w:
    - [25.0399589, -0.733717754, 0.94985351, -0.000498578714]
    - [2.61709006, 0.376334439]
    slowing_down_w:
    - [25.0399589, -0.733717754, 0.94985351, -0.000498578714]
    - [0.361390615, 0.177038414, 0.000725670276, -0.000148829467]
    turning_w: 19.2
    climb_w_per_m_s: 12.74
    descent_w_per_m_s: 6.841
  plane:
    max_airspeed_m_s: 10.7
    steady_w: [21311.3504, -11050.9426, 2291.86727, -237.295442, 12.2771648, -0.253742076]
    min_airspeed_m_s: 8.5
    speeding_up_w:
    - [21311.3504, -11050.9426, 2291.86727, -237.295442, 12.2771648, -0.253742076]
    - [0.0, 0.6052]
    slowing_down_w:
    - [21311.3504, -11050.9426, 2291.86727, -237.295442, 12.2771648, -0.253742076]
    - [1447.52821, -750.611805, 155.670216, -16.1177888, 0.83390034, -0.0172348915]
    turning_w: 0.0
    climb_w_per_m_s: 7.926
    descent_w_per_m_s: 7.926
    known_airspeeds_m_s: [8.5, 10.7]
    error_share: 0.0045
  climb_efficiency: 0.5
  max_acceleration_m_s2: 3.35
battery:
  capacity_wh: 100.0
  reserve_fraction: 0.2
  packs:
  - capacity_mah: 6757.0
    cells: 4.0
    number: 0.0
    chemistry: lipo
    resistance_ohm: 0.0
    charges: [0.7149, 0.7246, 0.7343, 0.7441, 0.7538, 0.7636, 0.7733]
    resting_cell_v: [4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0]
    quad_share: 1.0
    hybrid_share: 1.0
    plane_share: 1.0
description: Fitted to 299 s of flight in px4-training.ulg.
air_density_kg_m3: 1.1612
firmware:
  name: PX4
  version: 1.15.0
  parameters:
    FW_AIRSPD_MIN: 7.0
    FW_AIRSPD_TRIM: 10.0
    FW_AIRSPD_MAX: 12.0
    FW_AIRSPD_STALL: 7.0
    FW_R_LIM: 50.0
    FW_GND_SPD_MIN: 5.0
    FW_T_CLMB_MAX: 5.0
    FW_T_CLMB_R_SP: 3.0
    FW_T_SINK_MIN: 2.0
    FW_T_SINK_MAX: 5.0
    FW_T_SINK_R_SP: 2.0
    NPFG_PERIOD: 10.0
    NPFG_DAMPING: 0.7
    NPFG_SW_DST_MLT: 0.32
    NAV_ACC_RAD: 10.0
    NAV_LOITER_RAD: 80.0
    NAV_FW_ALT_RAD: 10.0
    NAV_MC_ALT_RAD: 0.8
    NAV_FORCE_VT: 1.0
    VT_ARSP_TRANS: 10.0
    VT_ARSP_BLEND: 8.0
    VT_TRANS_MIN_TM: 2.0
    VT_B_DEC_MSS: 2.0
    VT_B_TRANS_DUR: 10.0
    VT_PSHER_SLEW: 0.33
    MPC_XY_CRUISE: 5.0
    MPC_ACC_HOR: 3.0
    MPC_ACC_UP_MAX: 4.0
    MPC_ACC_DOWN_MAX: 3.0
    MPC_JERK_AUTO: 4.0
    MPC_TKO_SPEED: 1.5
    MPC_Z_V_AUTO_UP: 3.0
    MPC_Z_V_AUTO_DN: 1.5
    MPC_LAND_SPEED: 0.7
    MPC_LAND_CRWL: 0.3
    MPC_LAND_ALT1: 10.0
    MPC_LAND_ALT2: 5.0
    MPC_LAND_ALT3: 1.0
    MPC_YAWRAUTO_MAX: 45.0
    RTL_RETURN_ALT: 60.0
    RTL_DESCEND_ALT: 30.0
    RTL_LAND_DELAY: 0.0
    RTL_LOITER_RAD: 80.0
    RTL_TYPE: 1.0
    FW_T_ALT_TC: 5.0
    FW_T_TAS_TC: 5.0
    FW_T_VERT_ACC: 7.0
    MPC_Z_VEL_MAX_UP: 3.0
    MPC_Z_VEL_MAX_DN: 1.5
    GF_MAX_HOR_DIST: 0.0
    GF_MAX_VER_DIST: 0.0
    GF_PREDICT: 0.0
    VT_FW_MIN_ALT: 0.0
    NAV_MIN_GND_DIST: -1.0
    FW_THR_TRIM: 0.6
    SYS_HAS_NUM_ASPD: 1.0
    FW_USE_AIRSPD: 1.0
    VT_TYPE: 2.0
    BAT_LOW_THR: 0.15
    BAT_CRIT_THR: 0.07
    BAT_EMERGEN_THR: 0.05
    COM_LOW_BAT_ACT: 3.0
    BAT_AVRG_CURRENT: 15.0
    RTL_TIME_FACTOR: 1.1
    RTL_TIME_MARGIN: 100.0
    COM_FLTT_LOW_ACT: 0.0
    BAT1_CAPACITY: -1.0
    BAT1_V_EMPTY: 3.6
    BAT1_V_CHARGED: 4.05
    MIS_TKO_LAND_REQ: 0.0
    COM_WIND_MAX: -1.0
    COM_WIND_MAX_ACT: 0.0
    COM_FLT_TIME_MAX: -1.0
    MPC_XY_VEL_MAX: 8.0
    VT_TRANS_TIMEOUT: 15.0
    VT_FWD_THRUST_EN: 0.0
    WEIGHT_BASE: -1.0
    WEIGHT_GROSS: -1.0
    FW_WIND_ARSP_SC: 0.0
    FW_SERVICE_CEIL: -1.0
    FW_T_F_ALT_ERR: -1.0
    RTL_PLD_MD: 0.0
    RTL_APPR_FORCE: 0.0
    MIS_COMMAND_TOUT: 0.0
    FW_THR_MAX: 1.0
    FW_THR_MIN: 0.0
    FW_P_LIM_MAX: 30.0
    FW_P_LIM_MIN: -30.0
    VT_F_TRANS_THR: 1.0
    VT_QC_ALT_LOSS: 0.0
    VT_QC_T_ALT_LOSS: 20.0
    VT_FW_QC_R: 0.0
    VT_FW_QC_P: 0.0
    MIS_YAW_TMT: 10.0
    MPC_TKO_RAMP_T: 3.0
  reached:
    climb_m_s: 2.69
measured:
  rotor_climb:
    duration_s: 19.4
    energy_j: 954.458
    climb_m: 35.171
    air_distance_m: 36.155
    start_airspeed_m_s: 0.477
    end_airspeed_m_s: 0.351
    wind_from_behind_m_s: 0.031
  speed_up:
    duration_s: 3.0
    energy_j: 220.573
    climb_m: 1.484
    air_distance_m: 13.606
    start_airspeed_m_s: 0.351
    end_airspeed_m_s: 10.414
    wind_from_behind_m_s: 0.0
  wing_climb:
    duration_s: 11.2
    energy_j: 1104.825
    climb_m: 14.21
    air_distance_m: 110.569
    start_airspeed_m_s: 10.001
    end_airspeed_m_s: 9.754
    wind_from_behind_m_s: 0.0
  wing_descent:
    duration_s: 29.8
    energy_j: 1742.581
    climb_m: -39.551
    air_distance_m: 260.68
    start_airspeed_m_s: 9.133
    end_airspeed_m_s: 8.52
    wind_from_behind_m_s: 0.0
  braking:
    duration_s: 6.4
    energy_j: 262.653
    climb_m: -1.701
    air_distance_m: 23.85
    start_airspeed_m_s: 9.183
    end_airspeed_m_s: 1.75
    wind_from_behind_m_s: 0.0
  rotor_descent:
    duration_s: 30.6
    energy_j: 579.708
    climb_m: -34.633
    air_distance_m: 36.646
    start_airspeed_m_s: 1.75
    end_airspeed_m_s: 0.125
    wind_from_behind_m_s: 0.003
  takeoff_heading_deg: 0.0
  airspeed_scale: 0.995
  turn_share: 0.928
borrowed:
  base: quadplane
  keys:
  - limits.hover_wind_m_s
  - limits.jerk_m_s3
  - limits.heading_acceleration_deg_s2
  - limits.power_w
