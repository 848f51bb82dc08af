"""Bytes in and out: missions, logs, parameters, wind and saved progress."""
