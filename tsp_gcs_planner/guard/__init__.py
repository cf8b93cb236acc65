"""Checks plans against their missions, with none of the code that made them."""
