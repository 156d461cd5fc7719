"""The step method and its kernels."""
