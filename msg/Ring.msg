# A ring of corners in the plane, either way round, closed or not.

float64[] coordinates  # x and y of corner after corner
