"""The shared look of the plots."""
