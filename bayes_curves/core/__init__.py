"""What every other part needs: messages, names, limits, safe writing, and the two generations of the stack."""
