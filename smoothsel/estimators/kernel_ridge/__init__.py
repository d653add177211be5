"""Divide-and-conquer kernel ridge regression (Xu, Shang & Cheng 2019)."""
