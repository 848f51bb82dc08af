"""What MAVLink's messages measure, for a live link and a telemetry log alike."""
