"""A mission as the autopilot itself flies it: its path, its time and its energy."""
