"""The compiled sampler of `nowcast`."""
