# The electrical energy of a mission: the best estimate, with no padding. NaN means unknown.

std_msgs/Header header

float64 total_j      # [J] The whole mission: spent so far, plus remaining_j.
float64 remaining_j  # [J] From now to the end of the last hold.
float64 remaining_s  # [s]

float64[] leg_energy_j    # [J] Each leg with its hold. A leg that is done shows what it took.
float64[] leg_duration_s  # [s]

float64 power_ratio  # Measured over predicted power so far. The figures here already allow for it.
float64 home_j       # [J] From the present state to a hover where the first mission began.

float64 battery_margin_j  # [J] Left above the reserve at the end. Negative: the battery falls short.

int32 WAYPOINT_NONE=-1     # Not even the next one.
int32 WAYPOINT_UNKNOWN=-2  # The battery is unknown.
int32 last_reachable_waypoint  # An index into the list as it was sent, reached above the reserve.

geometry_msgs/Vector3 wind  # [m/s] The velocity of the air that is assumed, east-north-up.
