"""Branch and bound on where a missed target enters a partial tour."""
