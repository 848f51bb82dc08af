"""Lets `python -m hover_traversal_planner.cli` stand in for the command."""

import sys

from hover_traversal_planner.cli.main import main

sys.exit(main())
