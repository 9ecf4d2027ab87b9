"""How kernels are compiled, cached and given their tables. It knows nothing of forests."""
