"""Cubic smoothing splines in one variable, whose penalty may change along x."""
