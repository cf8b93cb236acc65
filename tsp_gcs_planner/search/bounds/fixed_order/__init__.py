"""Proofs for a mission whose rules leave one order."""
