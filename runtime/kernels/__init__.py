"""How Numba compiles our kernels, where they are cached, and when that happens."""
