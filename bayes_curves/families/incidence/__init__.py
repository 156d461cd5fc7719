"""The `incidence` model: Richards growth as the drift of a latent process, seen through reported counts."""
