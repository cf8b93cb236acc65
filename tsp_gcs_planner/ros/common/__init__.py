"""What the planner's node and the executor's share."""
