"""Plans, measurements and time in; setpoints, forecasts and status out. It reads no clock."""
