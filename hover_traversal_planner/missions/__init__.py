"""A mission's items, and what each means to each autopilot."""
