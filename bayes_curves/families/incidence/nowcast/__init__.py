"""`nowcast`: the same graph, asked for the final counts of the dates whose reports are still coming in."""
