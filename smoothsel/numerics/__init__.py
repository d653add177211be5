"""Compiled recurrences, bases and kernels: arrays in, arrays out."""
