"""What a log shows of a flight: its signals, batteries, stages, wind and cost."""
