"""What is heard of an autopilot, and the little that is sent to it."""
