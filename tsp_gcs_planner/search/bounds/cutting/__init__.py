"""Branch and cut on a linear program of edges, for points and small regions."""
