"""The zoo's own models."""
