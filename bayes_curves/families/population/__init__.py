"""State-space models of a population: exponential, ricker and lagged."""
