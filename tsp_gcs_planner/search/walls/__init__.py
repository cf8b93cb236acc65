"""Proven tours among obstacles in the plane, from sites on the free rims of the targets."""
