"""Alarms for a new wave, from a fit of `field`."""
