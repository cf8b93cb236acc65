"""The workers among obstacles in any dimension but two."""
