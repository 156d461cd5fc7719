"""Forecast hubs in the hubverse format: their rules, and the files that they take."""
