"""The self-describing result: its record, diagnostics, forecasts and file."""
