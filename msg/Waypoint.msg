# A place to hover at or to fly through.

float64 FLY_THROUGH=-1.0  # As hold_s: pass within pass_radius, with no stop. The last is always a hover.

geometry_msgs/Point position  # [m] East, north and up in the list's frame.
float64 hold_s                # [s] [0, 86400] How long to stay after the arrival, or FLY_THROUGH.
