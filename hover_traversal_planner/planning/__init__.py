"""Waypoints, a wind and a vehicle in; verified trajectories out."""
