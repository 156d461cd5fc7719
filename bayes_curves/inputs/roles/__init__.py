"""From a table to records: which column is the time, the region and the count. `evidence.py` weighs them all."""
