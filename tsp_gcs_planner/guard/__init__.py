"""Checks plans against their missions. Of the planner, it uses only the model and the compiler."""
