# A place to hover.

geometry_msgs/Point position  # [m] East, north and up in the list's frame.
float64 hold_s                # [s] [0, 86400] How long to stay after the arrival.
