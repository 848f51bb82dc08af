"""Missions in; tables, JSON, CSV and figures out."""
