"""How the robot gets from one place to the next: straight, round walls, or round solids."""
