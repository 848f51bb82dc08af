"""The nouns: vehicle, wind, waypoint, state and trajectory."""
