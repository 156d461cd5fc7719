"""The compiled sampler of `alerts`."""
