"""Branch and cut on a linear program of edges, for points and small regions. Begin with `worker`.

An edge's flow is the share of it that a fractional tour takes. The ceiling is the cost from which
tours are of no interest.
"""
