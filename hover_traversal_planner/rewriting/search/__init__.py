"""The search for a cheaper mission. What it finds is checked by `rewriting.check`."""
