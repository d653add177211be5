"""Additive penalized splines (Yoshida 2013)."""
