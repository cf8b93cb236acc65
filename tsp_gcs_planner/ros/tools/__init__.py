"""The programs beside the node."""
