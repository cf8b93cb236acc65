"""The methods that schedule the searches for tours and for bounds."""
