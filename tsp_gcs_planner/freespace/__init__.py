"""Where the robot may be: maps, obstacles and keep-in areas, and the paths among them."""
