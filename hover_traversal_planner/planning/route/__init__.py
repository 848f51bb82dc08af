"""Plans that span several waypoints or several winds: fly-through routes, and wind by height."""
