"""Scores, baselines, and what was known at each cut-off."""
