"""Richards growth curves: m1, m2 and m3 of Lee, Lei and Mallick (2020)."""
