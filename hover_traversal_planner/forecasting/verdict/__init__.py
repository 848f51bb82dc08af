"""The checks of a forecast flight, and the verdict that they give. `judgement.py` is the entry."""
