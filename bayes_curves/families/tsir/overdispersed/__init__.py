"""`tsir` with `--likelihood negative-binomial`: noisy transmission, a mixing exponent, and overdispersed reports."""
