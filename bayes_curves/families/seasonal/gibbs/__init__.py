"""The step method. It is plain NumPy: a sweep is a few large array operations, so nothing needs compiling."""
