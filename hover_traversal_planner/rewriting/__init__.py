"""Rewriting a mission so that the autopilot flies it on less energy. The forecast is the judge."""
