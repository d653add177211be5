"""Your own code. study.yaml names this function as mine.py:kernel_smoother."""

import numpy as np


def kernel_smoother(x: np.ndarray, y: np.ndarray, bandwidth: float = 0.02) -> np.ndarray:
    """Nadaraya-Watson smoother: returns the fitted value at each x."""
    weights = np.exp(-0.5 * ((x[:, None] - x) / bandwidth) ** 2)
    return weights @ y / weights.sum(axis=1)
