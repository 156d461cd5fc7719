"""The step methods, and their compiled kernels."""
