"""The least length of the curve of a car that cannot reverse."""
