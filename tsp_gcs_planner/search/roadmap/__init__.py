"""The search among obstacles in any dimension but two."""
