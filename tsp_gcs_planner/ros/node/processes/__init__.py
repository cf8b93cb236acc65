"""The child processes that plan and draw, so that the node itself always answers."""
