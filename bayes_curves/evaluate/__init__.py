"""Scores, backtests and outbreak detection."""
