"""From a tour with calls and waits to a trajectory that keeps the budget and the windows too."""
