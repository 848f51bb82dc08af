"""A simulated quadplane that knows nothing of the planner, and flights of the guidance on it."""
