"""Compiled code that knows no model."""
