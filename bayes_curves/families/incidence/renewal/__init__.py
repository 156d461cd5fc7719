"""The reproduction number from counts, by the renewal equation. Pure functions of arrays; read `estimate.py` first."""
