"""Piecewise-Bezier trajectories along a tour: the curves, their timing and their smoothing."""
