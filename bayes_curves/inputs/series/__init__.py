"""From records to `Cases`: strata, totals, versions, and what each number stands for. `assemble.py` leads."""
