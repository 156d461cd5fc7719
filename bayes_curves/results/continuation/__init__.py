"""How cases go on from the count reached, in the models that fit one smooth curve to each region."""
