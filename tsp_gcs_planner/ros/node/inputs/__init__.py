"""What the node hears, and how a goal becomes a job."""
