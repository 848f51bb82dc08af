"""Strategy `paper`: the method of Mathur and Atkins. docs/methods/paper.md maps it to this code."""
