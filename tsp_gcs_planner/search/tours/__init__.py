"""Good tours, found quickly and without proof."""
