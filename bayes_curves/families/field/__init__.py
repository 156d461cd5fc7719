"""The latent-field model of Bridgman, Safta and Ray (2024), and its count-based variant."""
