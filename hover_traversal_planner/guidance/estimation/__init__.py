"""What is known: checked measurements and the wind."""
