"""The readers of each mission format, and what turns their items into a route."""
