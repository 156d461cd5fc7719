"""The parts that graphs are built from, and what a family of models provides."""
