"""Simulated annealing on a route of sites, by ruin and recreate. Start at `annealer.py`."""
