"""The methods of Luna and Summers's paper: conic programs and heuristics."""
