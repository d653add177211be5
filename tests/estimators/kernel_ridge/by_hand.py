"""The paper's formulas, written out with N by N matrices."""

from math import factorial

import numpy as np

PAPER_GRID = {"log_from": -20, "log_to": -10, "count": 30}

BERNOULLI = {  # B_2, B_4 and B_6, highest power first
    1: [1, -1, 1 / 6],
    2: [1, -2, 1, 0, -1 / 30],
    3: [1, -3, 5 / 2, 0, -1 / 2, 0, 1 / 42],
}


def periodic_gram(x, z, order):
    """Equation (26), with the constant that its norm implies."""
    lag = np.subtract.outer(x, z) % 1
    return 1 + (-1) ** (order - 1) * np.polyval(BERNOULLI[order], lag) / factorial(2 * order)


def sobolev_gram(x, z, order):
    low, high = np.minimum.outer(x, z), np.maximum.outer(x, z)
    return 1 + low if order == 1 else 1 + low * high + low**2 * (3 * high - low) / 6


def averaged_hat(gram, labels, penalty, weights=None):
    """Equation (13). `penalty` is one number, or one for each partition."""
    count = labels.max() + 1
    weights = np.ones(len(gram)) if weights is None else weights / weights.mean()
    hat = np.zeros_like(gram)
    for k, own in enumerate(np.resize(penalty, count)):
        rows = labels == k
        system = gram[np.ix_(rows, rows)] + np.diag(rows.sum() * own / weights[rows])
        hat[:, rows] = np.linalg.solve(system, gram[rows]).T / count
    return hat


def draw(n, columns=1, seed=0):
    """X, y and the truth, sorted as the estimator sorts them so that its labels are those of X."""
    rng = np.random.default_rng(seed)
    X = rng.random((n, columns))
    X = X[np.argsort(X[:, 0])]
    truth = 2 + np.sin(2 * np.pi * X[:, 0])
    return X, truth + 0.3 * rng.standard_normal(n), truth
