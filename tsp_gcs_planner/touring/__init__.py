"""The best points for a fixed order, with a proven bound."""
