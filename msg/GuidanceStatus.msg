# What the guidance is doing and what is wrong. Sent on every change.

uint8 STATE_IDLE=0      # No mission. After a cancel, the hover is still published.
uint8 STATE_PLANNING=1  # A mission is being checked, and none is being flown.
uint8 STATE_FLYING=2    # Also while the mission waits for the bridge to be engaged.
uint8 STATE_COMPLETE=3  # Hovering at the last waypoint.
uint8 STATE_PAUSED=4    # Braking or hovering until resume is called.
uint8 STATE_READY=5     # A mission is checked and waits for resume.

uint8 ERROR_NONE=0
uint8 ERROR_BAD_MISSION=1       # A list breaks a rule, and was refused.
uint8 ERROR_UNFLYABLE=2         # This aircraft cannot fly a list in this wind, or within its limits.
uint8 ERROR_BAD_WIND=3          # A wind estimate was ignored, or they have stopped.
uint8 ERROR_WIND_ABOVE_LIMIT=4  # The wind is above the hover limit.
uint8 ERROR_PLANNING_FAILED=5   # The last good plan runs on.
uint8 ERROR_CLOCK_RESET=6       # Simulated time stepped back, and the flight was dropped.
uint8 ERROR_BAD_ODOMETRY=7      # Odometry was ignored, has jumped or is missing, or its frame is in doubt.
uint8 ERROR_BAD_BATTERY=8       # The same for the battery.
uint8 ERROR_BATTERY_SHORT=9     # A refusal on the ground, and an alarm in flight.
uint8 ERROR_TRANSITION_FAILED=10  # The leg goes on in Hybrid.
uint8 ERROR_BAD_AIR_DATA=11     # An airspeed or a flight mode was ignored, or airspeed has stopped.
uint8 ERROR_WAYPOINT_MISSED=12  # A waypoint was flown past too far away, or a hover is not reached.
uint8 ERROR_BEYOND_LIMIT=13     # The aircraft, or its stop, is beyond the fence, the clearance or the power limit.

std_msgs/Header header
uint8 state              # One of STATE_*.
uint32 leg               # From 0.
uint32 replans           # Of legs under way, since the flight began.
uint8 error_code         # One of ERROR_*: the newest fault that still stands.
string error_text        # The same for people, with the value and the rule.
string[] warnings        # Older faults that still stand, and what is assumed for want of data.
float64 planning_time_s  # [s] Wall time of the latest whole-mission plan. NaN before the first.
