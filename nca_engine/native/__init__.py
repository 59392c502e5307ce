"""The C kernels and their loader. Everything in this package is private to the engine."""
