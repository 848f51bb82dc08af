"""What to fly: the mission queue, the sequencer, and when to replan."""
