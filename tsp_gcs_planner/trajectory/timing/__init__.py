"""Stop-and-go: a valid motion along the legs of a tour."""
