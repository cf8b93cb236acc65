"""The leg from one pose to another, with no regard for obstacles."""
