"""The search for the order, and the proof of its quality. Begin with `engine`.

A target is a region to visit, and a node is a target or an end of the tour. Workers measure their
work in counted seconds, which they estimate from its size, so that a run can be repeated.
"""
