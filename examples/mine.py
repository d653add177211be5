"""A smoother of your own. my-doppler.yaml names it as mine.py:local_linear."""

import numpy as np


def local_linear(x: np.ndarray, y: np.ndarray, span: float = 1.0) -> np.ndarray:
    """A straight line fitted around each point. `span` is the kernel's SD in design spacings."""
    offsets = x - x[:, None]
    kernel = np.exp(-0.5 * (offsets * len(x) / (span * np.ptp(x))) ** 2)
    first, second = ((kernel * offsets**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - first * offsets)
    return weights @ y / weights.sum(axis=1)
