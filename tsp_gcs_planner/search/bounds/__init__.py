"""Proofs that no tour costs less than a bound.

Most give each leg a direction u: a dual vector, with u . d at most the cost of any step d. A tour
then costs at least the sum, over its regions, of the least (u_in - u_out) . x for x in the region.
"""
