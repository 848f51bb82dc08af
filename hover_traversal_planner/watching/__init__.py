"""From the telemetry of a flight in progress to what is left of it, and the verdict."""
