"""Model-free kernels, the step base class, and running chains to convergence."""
