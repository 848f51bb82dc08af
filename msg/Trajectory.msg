# Timed setpoints ahead. They are not evenly spaced: steady flight needs few.

std_msgs/Header header
Setpoint[<=1000] setpoints  # In time order; each one's stamp says when it is due.
