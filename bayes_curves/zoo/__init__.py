"""How a model joins the zoo."""
