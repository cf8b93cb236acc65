"""The workers among obstacles in the plane, which search and bound tours on sites.

A site is an end of an arc of a region's rim. Rounding a visit to a site may cost up to its arc's
allowance, so a bound takes that off. `travel.walls.sites` has the proof.
"""
