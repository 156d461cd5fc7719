"""Reading and checking users' tables, and the example data sets."""
