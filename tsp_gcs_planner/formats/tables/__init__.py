"""Formats with one waypoint on each line."""
