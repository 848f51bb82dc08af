# What the aircraft should be doing at header.stamp.
# Vectors are east-north-up in header.frame_id. No field is ever NaN.

uint8 MODE_QUAD=0    # On the rotors.
uint8 MODE_HYBRID=1  # Rotors and pusher.
uint8 MODE_PLANE=2   # On the wing, rotors off.

uint8 PHASE_HOVER=0
uint8 PHASE_TURN=1        # In hover.
uint8 PHASE_CLIMB=2       # In hover.
uint8 PHASE_ACCELERATE=3
uint8 PHASE_CRUISE=4
uint8 PHASE_DECELERATE=5
uint8 PHASE_DESCEND=6     # In hover.

std_msgs/Header header
uint32 leg   # From 0: an index into the arrays of EnergyForecast.
uint8 phase  # One of PHASE_*.
uint8 mode   # One of MODE_*.

float64 airspeed_m_s        # [m/s] Horizontal true airspeed. In hover, the wind speed.
float64 airspeed_rate_m_s2  # [m/s^2]
float64 heading_rad         # [rad] [0, 2 pi) Clockwise from true north. This is not the ROS yaw.
float64 heading_rate_rad_s  # [rad/s] Clockwise positive.

geometry_msgs/Pose pose             # The planned position; level, with the heading as REP 103 yaw.
geometry_msgs/Vector3 velocity      # [m/s] Over the ground, feedback included. z is the climb rate.
geometry_msgs/Vector3 acceleration  # [m/s^2] Over the ground, without gravity.
geometry_msgs/Point goal            # [m] The hover that the present motion ends in.

float64 power_w  # [W] The electrical power that the vehicle profile predicts.
