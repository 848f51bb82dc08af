"""ArduPilot and PX4 over MAVLink. There is no ROS here, and time is an argument."""
