"""Making a vehicle profile from flight logs, or from what an owner knows."""
