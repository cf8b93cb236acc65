"""Plans the motion of a robot that moves only along its heading: a differential drive or a car.

A route is a list of poses, and `steering` joins each to the next by arcs and lines. `following`
finds a first route along a tour, `orders` proposes other tours, and `refinement` moves the poses.
`timing` turns a route into Bezier segments. `planning` runs them all.
"""
