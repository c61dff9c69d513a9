"""Construction and search, on compiled kernels."""
