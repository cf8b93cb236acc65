"""From a route to the quickest motion along its path, as Bezier segments."""
