"""What it costs: the ledger, the cost of the route, its calibration and the battery monitor."""
