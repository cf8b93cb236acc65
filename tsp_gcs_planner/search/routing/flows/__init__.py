"""Bounds from a linear program on the least costs of the legs. Start at `worker.py`."""
