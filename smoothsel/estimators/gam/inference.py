"""What a fit says about its own precision: covariances, degrees of freedom and tests of terms."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from smoothsel.estimators.gam.families import Gamma
from smoothsel.estimators.gam.fit import start_of
from smoothsel.estimators.gam.mode import Mode
from smoothsel.estimators.gam.smoothing import maximize_reml
from smoothsel.estimators.gam.system import AdditiveFactor, Covariance
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats

_UNEVEN = 0.01  # the p-value below which the spread is taken to vary


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the coefficients, at the expected information."""

    factor: AdditiveFactor
    coefficients: Floats
    scale: float
    residual_df: float  # behind the scale; infinite if that is known
    covariance: Covariance  # given the penalties
    spread: Floats | None  # coefficients of the log of a row's variance over the family's


def posterior_of(mode: Mode) -> Posterior:
    factor, scale = mode.factor, mode.family.scale
    if not np.array_equal(mode.information, mode.family.expand(*mode.rows)[2]):
        factor = mode.system.factor(mode.information, mode.penalties)
    is_estimated = mode.family.has_scale or scale != 1
    residual_df = max(len(mode.eta) - factor.df.sum(), 1.0) if is_estimated else np.inf
    spread = _spread(mode, factor) if mode.family.has_scale else None
    inverse = factor.inverse
    if spread is not None:
        inverse = _sandwich(factor, mode.information * np.exp(mode.system.times(spread)))
    covariance = Covariance(inverse.root * scale**0.5, inverse.diagonal * scale)
    return Posterior(factor, mode.coefficients, scale, residual_df, covariance, spread)


def unconditional(posterior: Posterior) -> Covariance:
    """The covariance, plus what the uncertainty of each penalty adds.

    These are the two terms of Wood, Pya and Säfken (2016): the coefficients and their covariance
    both move with a penalty. They are integrated over its posterior and not expanded about its
    mode, which says nothing where a term has been smoothed to a line. The prior is flat in the
    degrees of freedom.
    """
    roots = [posterior.covariance.root]
    for profile in posterior.factor.profiles(posterior.coefficients).values():
        reml = profile.reml(posterior.scale)
        masses = np.abs(np.gradient(profile.df)) * np.exp(reml.min() - reml)
        masses /= masses.sum() or 1
        shifts = profile.gains * profile.pulls
        widening = posterior.scale * np.maximum(-masses @ profile.gains, 0)
        values, vectors = np.linalg.eigh(shifts.T * masses @ shifts + np.diag(widening))
        roots.append(profile.directions @ vectors * np.sqrt(np.maximum(values, 0)))
    return Covariance(np.hstack(roots), posterior.covariance.diagonal)


def _spread(mode: Mode, factor: AdditiveFactor) -> Floats | None:
    """The same model fitted to the squared residuals, if Koenker's (1981) test rejects."""
    squares = mode.score**2 / (mode.information * mode.family.scale)
    squares = np.maximum(squares / np.maximum(1 - mode.leverages, 1e-3), 1e-8)
    rows = (squares - squares.mean()) * np.sqrt(mode.information)
    projection = mode.system.matrix.transposed_times(rows)
    explained, df = projection @ factor.inverse.times(projection), factor.df.sum()
    if df < 1.5 or not chdtrc(df - 1, explained / (squares.var() or np.inf)) < _UNEVEN:
        return None
    family, response = start_of(Gamma(), squares, np.full(len(squares), mode.information.mean()))
    # The deviance would take its scale from the smallest squares, which rounding decides.
    scale = np.log(mode.information.mean() * squares.var() / squares.mean() ** 2)
    ranges = np.vstack([mode.system.ranges, [scale] * 3])
    fit, _ = maximize_reml(mode.system, response, family, ranges, mode.system.zero)
    return np.append(fit.coefficients[0] + response.offset, fit.coefficients[1:])


def _sandwich(factor: AdditiveFactor, variances: Floats) -> Covariance:
    """H^-1 (X' diag(variances) X + S) H^-1, with the tail's diagonal part scaled level by level."""
    meat, root, diagonal = (
        factor.system.gram(variances),
        factor.inverse.root,
        factor.inverse.diagonal,
    )
    values, vectors = np.linalg.eigh(root.T @ (meat.times(root) + factor.total[:, None] * root))
    root = root @ vectors * np.sqrt(np.maximum(values, 0))
    return replace(factor.inverse, root=root, diagonal=diagonal**2 * (meat.diagonal + factor.total))


def p_values(posterior: Posterior, blocks: list[slice]) -> list[float]:
    """For the hypothesis that each term is zero."""
    factor = posterior.factor
    # The diagonal of 2F - F^2, which allows for the smoothing bias.
    ranks = 1 - factor.total * factor.squared_inverse_times(factor.total[None, :])[0]
    is_penalized = factor.system.diagonals.sum(axis=0) > 0
    return [
        np.nan
        if block.start == block.stop
        else _of_random(posterior, block)
        if is_penalized[block].all()
        else _of_smooth(posterior, block, ranks[block].sum())
        for block in blocks
    ]


def _of_smooth(posterior: Posterior, block: slice, rank: float) -> float:
    """Wood's (2013a) Wald test, on as many directions of the fitted term as it has df.

    For a parametric term that is all of them, and the test is the usual one.
    """
    values, vectors = np.linalg.eigh(posterior.factor.gram.dense[block, block])
    fitted = (vectors * np.sqrt(np.maximum(values, 0))).T
    variances, directions = np.linalg.eigh(fitted @ posterior.covariance.block(block) @ fitted.T)
    z = directions.T @ fitted @ posterior.coefficients[block]
    z = np.append((z / np.sqrt(np.maximum(variances, np.finfo(float).tiny)))[::-1], 0)
    rank = float(np.clip(round(rank, 6), 1, len(z) - 1))
    whole, part = int(rank), rank % 1
    statistic = z[:whole] @ z[:whole] + part * z[whole] ** 2
    cross = np.sqrt(2 * part * (1 - part)) * z[whole - 1] * z[whole]  # its sign is arbitrary
    both = np.maximum(statistic + np.array([cross, -cross]), 0)
    return float(_upper_tail(both, rank, posterior.residual_df).mean())


def _of_random(posterior: Posterior, block: slice) -> float:
    """Wood's (2013b) test of a term that its penalties can remove, whose variance may be zero.

    In the directions where the term's covariance and penalty are both diagonal, each estimate is
    standardized as under the null, and its square weighted by its squared share of a df.
    """
    factor = posterior.factor
    roots = np.sqrt(factor.total[block])
    estimates = roots * posterior.coefficients[block]
    if block.start < len(factor.gram.dense):
        shrinkages, vectors = np.linalg.eigh(roots[:, None] * factor.inverse.block(block) * roots)
        estimates = estimates @ vectors
    else:  # the tail's levels are all but independent
        shrinkages = roots**2 * factor.inverse.variances[block]
    shares = np.maximum(1 - shrinkages, NEGLIGIBLE)
    statistic = shares @ (estimates**2 / shrinkages) / posterior.scale
    unit = (shares**4).sum() / (shares**2).sum()  # of Satterthwaite's scaled chi-square
    return float(_upper_tail(statistic / unit, (shares**2).sum() / unit, posterior.residual_df))


def _upper_tail(chi_square: Floats, df: float, residual_df: float) -> Floats:
    if np.isfinite(residual_df):
        return fdtrc(df, residual_df, chi_square / df)
    return chdtrc(df, chi_square)
