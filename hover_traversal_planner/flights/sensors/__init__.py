"""Doubts about a log's sensors. Each is held against the others, and one that fails is named."""
