"""Turns a tour into a trajectory of Bezier segments that keeps the limits.

`timing` makes a motion that stops at each corner, `smoothing` a quicker one;
`planning` chooses between them.
"""
