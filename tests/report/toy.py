"""Plug-ins with known answers, for studies that take no time."""

import warnings

import numpy as np


def wave(rng, n=20, shape="round"):
    x = np.linspace(0, 1, n)
    return x, np.sin(6 * x) + rng.normal(size=n), np.sin(6 * x)


class Shifted:
    """The data plus a constant. It fails or warns when the first y is above a limit."""

    def __init__(self, shift=0.0, jitter=0.0, fail_above=None, warn_above=None, message="no fit"):
        self.shift, self.jitter, self.message = shift, jitter, message
        self.fail_above, self.warn_above = fail_above, warn_above

    def fit(self, X, y):
        if self.fail_above is not None and y[0] > self.fail_above:
            raise RuntimeError(self.message)
        if self.warn_above is not None and y[0] > self.warn_above:
            warnings.warn("poor fit", stacklevel=1)
        self.values_ = y + self.shift + self.jitter * y[0]
        return self

    def predict(self, X):
        return self.values_


def loss(fit, data):
    return fit.fitted.mean()


def correct(fit, data):
    return float(fit.fitted[0] > 0)


def order(fit, data):
    return float(np.clip(round(fit.fitted[0]), -1, 1) + 2)


def chosen(fit, data):
    return {str(k): float(order(fit, data) == k) for k in (1, 2, 3)}


def root(fit, data):
    if fit.fitted[0] < 0:
        raise ValueError("no real root")
    return fit.fitted[0] ** 0.5
