"""The workers among obstacles in the plane, which search and bound tours on sites."""
