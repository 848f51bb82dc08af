"""Flight logs that are tables of text, under whatever names people give their columns."""
