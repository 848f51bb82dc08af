"""Flights in the autopilots' own mission mode, to judge `forecast` and `optimize` by."""
