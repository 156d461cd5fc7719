"""Reading tables into `Cases` and `Census`. `read.py` takes a table of cases through these stages.

1. Bytes to a table of text: `table`, and `numbers` for its cells.
2. The columns' roles: `roles/`.
3. Periods: `dates`, `weeks` and `periods`.
4. Series of counts: `series/`, with `kinds` and `versions`.
5. Regions that are not what they seem: `regions`.
6. `Cases`: `cases`, with `reading` and `known` for reading again at a cut-off.
"""
