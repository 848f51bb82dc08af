"""The autopilots' parameters: one table of them, and how a set of values is read by it."""
