"""Makes a motion quick and smooth by an interior-point (barrier) method.

`structs` states the problem, `layout` sets it up for a track, `smoother` solves it by the steps of
`newton`, and `attempts` chooses among runs from different first guesses.
"""
