"""How kernels are compiled, cached and given their arrays, and small tools that they share."""
