"""planner_node: its parameters, its actions and its topics."""
