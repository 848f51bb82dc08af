"""A whole day of flying with faults, in simulated time. `script.py` is the place to start."""
