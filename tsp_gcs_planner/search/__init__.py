"""The search for the order, and the proof of its quality."""
