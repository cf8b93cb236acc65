"""The paper's heuristics, which work on a matrix of fixed edge costs."""
