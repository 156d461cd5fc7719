"""The count model: `m1`, `m2` and `m3` with `--likelihood counts`."""
