"""The paper's conic programs on graphs of convex sets, and the solvers that run them."""
