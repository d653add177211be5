"""D-optimal designs by Fedorov's exchange algorithm."""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints

# Designs are full of ties, which the machine's rounding must not decide. A ridge of this size also
# lets the exchanges climb out of a singular start.
_NEGLIGIBLE = 1e-6


def d_optimal_rows(candidates: Floats, n: int, rng: np.random.Generator, starts: int) -> Ints:
    """n rows of a model matrix F, repeats allowed, with the largest det(F'F) that was found."""
    designs = [_exchange(candidates, rng.integers(len(candidates), size=n)) for _ in range(starts)]
    log_dets = [np.linalg.slogdet(candidates[rows].T @ candidates[rows])[1] for rows in designs]
    return np.sort(designs[np.argmax(log_dets >= np.max(log_dets) - _NEGLIGIBLE)])


def _exchange(candidates: Floats, rows: Ints) -> Ints:
    """Swap a row for a candidate, each time the pair that helps most, until none helps."""
    ridge = _NEGLIGIBLE * np.eye(candidates.shape[1])
    while True:
        information = candidates[rows].T @ candidates[rows] + ridge
        covariance = candidates @ np.linalg.solve(information, candidates.T)
        variance = np.diag(covariance)
        det_ratios = np.outer(1 - variance[rows], 1 + variance) + covariance[rows] ** 2
        best = det_ratios.max()
        if best < 1 + _NEGLIGIBLE:
            return rows
        leaving, entering = np.argwhere(det_ratios >= best * (1 - _NEGLIGIBLE))[0]
        rows[leaving] = entering
