"""How to fly it: the reference, feedback, the limiter and the transition gate."""
