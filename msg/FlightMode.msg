# The mode that the aircraft is really in. The numbers are those of Setpoint.

uint8 MODE_QUAD=0    # On the rotors.
uint8 MODE_HYBRID=1  # Rotors and pusher, as in a transition either way.
uint8 MODE_PLANE=2   # On the wing, rotors off.

std_msgs/Header header  # A stamp of zero means now.
uint8 mode              # One of MODE_*.
