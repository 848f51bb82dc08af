"""What a flight shows of the wind, of the aircraft's power and of its packs."""
