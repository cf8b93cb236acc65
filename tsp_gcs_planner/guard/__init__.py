"""Checks plans against their missions. It uses only the model, the compiler and the rules."""
