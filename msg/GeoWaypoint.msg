# A place to hover at or to fly through, on the WGS84 ellipsoid.

float64 FLY_THROUGH=-1.0  # As hold_s: pass within pass_radius, with no stop. The last is always a hover.

float64 latitude_deg   # [deg] [-90, 90]
float64 longitude_deg  # [deg] [-180, 180]
float64 altitude_m     # [m] Above the node's origin.
float64 hold_s         # [s] [0, 86400] How long to stay after the arrival, or FLY_THROUGH.
