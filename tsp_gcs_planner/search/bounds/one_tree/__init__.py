"""The Held-Karp bound, tightened by where each region is touched."""
