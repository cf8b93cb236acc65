"""The workers for missions with budgets, depots, rewards or windows. Start at `state.py`."""
