"""Noise that is not independent and Gaussian: fitting under it, and noticing it."""
