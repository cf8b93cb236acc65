"""The barrier method that makes a motion quick and smooth."""
