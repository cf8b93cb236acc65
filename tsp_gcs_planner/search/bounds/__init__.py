"""Proofs that no tour costs less than a bound."""
