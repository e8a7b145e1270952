"""The planning problems: their data, compiled kernels and independent checkers."""
