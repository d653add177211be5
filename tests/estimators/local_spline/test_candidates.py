"""The local spline's marginal likelihoods and its fits between the knots, against dense algebra."""

from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_smoothing_spline
from scipy.stats import multivariate_normal

from smoothsel.estimators.local_spline.candidates import Likelihood
from smoothsel.estimators.local_spline.evidence import PILOT, weigh_evidence
from smoothsel.estimators.local_spline.nodes import Nodes
from smoothsel.estimators.sample import make_sample
from smoothsel.estimators.splines.design import design_of
from smoothsel.numerics.splines.local_reml import SplinePrior


def likelihood_of(x, y):
    return Likelihood(design_of(make_sample(x[:, None], y)), (0, np.inf), np.ones(len(x)))


def draw(n):
    """x has gaps that average 1."""
    rng = np.random.default_rng(n)
    x = np.sort(np.append([0, n - 1], rng.uniform(0, n - 1, n - 2)))
    return x, 3 * np.sin(7 * x / n) + rng.standard_normal(n)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_deviance_is_that_of_the_other_rows_given_a_few(order):
    x, y = draw(13)
    candidate = likelihood_of(x, y).fit(SplinePrior(order))
    q = np.exp(candidate.spline.log_q[0])

    # What the polynomial through the given rows leaves of the others is free of the flat prior.
    given = np.linspace(0, 12, order).astype(int)
    powers = np.vander(x, order)
    contrasts = np.eye(13) - powers @ np.linalg.solve(powers[given], np.eye(13)[given])
    contrasts = np.delete(contrasts, given, axis=0)
    kernel = (-1) ** order * q * np.abs(x - x[:, None]) ** (2 * order - 1)
    covariance = contrasts @ (kernel / (2 * factorial(2 * order - 1)) + np.eye(13)) @ contrasts.T
    law = multivariate_normal(cov=candidate.sigma2 * covariance)
    expected = -2 * law.logpdf(contrasts @ y) - (13 - order) * np.log(2 * np.pi)
    expected += order * (np.log(y.var()) + 1)
    assert candidate.deviance == pytest.approx(expected, abs=1e-5)


def test_a_cubic_at_the_nodes_is_scipys():
    x, y = draw(30)
    likelihood = likelihood_of(x, y)
    cubic, nodes = likelihood.fit(SplinePrior(order=2)), Nodes(likelihood.design, cycles=0)
    values = cubic.estimate(nodes).values + nodes.chord(likelihood.design.line)
    expected = make_smoothing_spline(x, y, lam=np.exp(-cubic.spline.log_q[0]))
    assert len(nodes.places) > 100
    assert_allclose(values[1:-1], expected(nodes.chord(x)[1:-1]), atol=1e-7)


def test_waves_are_found_in_a_wave_and_seldom_in_noise():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 100)

    def cycles(y):
        likelihood = likelihood_of(x, y)
        return weigh_evidence(likelihood, likelihood.fit(PILOT)).cycles

    assert np.count_nonzero([cycles(y) for y in rng.standard_normal((40, 100))]) <= 1
    y = np.sin(2 * np.pi * 31.4 * x) + 0.5 * rng.standard_normal(100)
    assert cycles(y) == pytest.approx(31.4, abs=0.1)
