"""The search against reference values and peers."""
