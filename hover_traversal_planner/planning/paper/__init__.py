"""Strategy `paper`: the method of Mathur and Atkins. docs/method.md maps it to this code."""
