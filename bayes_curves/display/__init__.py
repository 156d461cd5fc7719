"""The shared look of the plots, and the report."""
