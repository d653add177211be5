"""The outer iteration: the penalties and the family's parameters that maximize the REML.

This is Wood (2011). `Mode.reml` is minus the log marginal likelihood, so the code minimizes it. Its
gradient is exact. The Hessian holds the weights fixed, which costs a few more steps and spares a
pass over the rows for each pair of penalties.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from smoothsel.estimators.gam.families import Family
from smoothsel.estimators.gam.mode import EXACTLY, ROUGHLY, Mode, Response, System, find_mode
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.search import bounded_newton, central_differences

_RESOLUTION = 1e-8  # of the log-likelihood, for each row; finer takes more passes for nothing
_MOST_DESCENTS = 4  # with one alone, some binomial fits are 1.6 times as bad
_DELTA = 1e-3  # of the central differences in the family's parameters


def position_of(mode: Mode) -> Floats:
    return np.append(np.log(mode.penalties), mode.family.parameters)


def maximize_reml(
    system: System,
    response: Response,
    family: Family,
    ranges: Floats,
    start: Floats,
    tolerance: float = EXACTLY,
) -> tuple[Mode, bool]:
    """The best mode, and whether the search converged.

    `ranges` has a start and two bounds for each log penalty and then each parameter. Equal bounds
    fix one. `start` holds coefficients.
    """
    first, low, high = ranges.T
    count = len(system.ranges)
    tolerance = max(tolerance, _RESOLUTION * len(response.y))

    def fit(position: Floats, coefficients: Floats, tolerance: float = tolerance) -> Mode:
        penalties, parameters = np.exp(position[:count]), position[count:]
        return find_mode(
            system, response, family.at(parameters), penalties, coefficients, tolerance
        )

    if (low == high).all():
        mode = fit(first, start)
        return mode, mode.has_converged
    mode, has_converged = fit(first.clip(low, high), start, ROUGHLY), False
    # The first attempt always descends. Later ones do if a scan has found a better minimum.
    for attempt in range(_MOST_DESCENTS):
        working = WorkingModel(mode, low, high, is_cold=not attempt and not start.any())
        if (jump := working.jump()) is None and attempt:
            break
        trial = fit(*working.optimum(jump))
        if not trial.reml < mode.reml:
            if attempt:
                break
            trial = fit(position_of(mode), mode.coefficients)
        mode, has_converged = _newton(fit, trial, low, high, tolerance)
    return mode, has_converged and mode.has_converged


class WorkingModel:
    """The Gaussian model that holds a mode's weights. Its REML takes no pass over the rows.

    Newton's method starts at its optimum, which halves the time of some large fits. From a cold
    start a free scale is far too large, so it then follows the penalized deviance.
    """

    def __init__(self, mode: Mode, low: Floats, high: Floats, is_cold: bool) -> None:
        count = len(mode.penalties)
        self.mode, self.low, self.high = mode, low[:count], high[:count]
        self.has_scale = is_cold and mode.family.has_scale
        self.factor, self.coefficients = mode.factor, mode.coefficients
        self.scale = mode.family.scale
        self.scales = np.exp([low[count], high[count]]) if self.has_scale else (self.scale,) * 2
        if self.has_scale:
            self.value(np.log(mode.penalties))

    def value(self, position: Floats) -> float:
        mode, change = self.mode, np.exp(position) - self.mode.penalties
        try:
            self.factor = mode.factor.with_penalties(np.exp(position))
        except np.linalg.LinAlgError:
            return np.inf
        self.coefficients = mode.coefficients + self.factor.solve(None, mode.coefficients, change)
        added = change @ mode.system.roughness(mode.coefficients, self.coefficients)
        penalized = mode.deviance + mode.penalty_terms.sum() + added
        contrasts = max(len(mode.eta) - mode.system.null_df, 1)
        self.scale = min(max(penalized / contrasts, self.scales[0]), self.scales[1])
        misfit = penalized / self.scale + contrasts * np.log(self.scale)
        return float(misfit + self.factor.log_det) / 2

    def derivatives(self, position: Floats) -> tuple[Floats, Floats]:
        system, penalties = self.mode.system, np.exp(position)
        return _penalty_slopes(system, self.factor, self.coefficients, penalties, self.scale)[:2]

    def jump(self) -> Floats | None:
        """Better log penalties, if a scan of each over its whole range finds any.

        The REML can have several minima, and plateaus on which a term is a line.
        """
        moves, gains = self.factor.scan(self.coefficients, self.scale)
        is_better = (gains > ROUGHLY) & (self.low < self.high)
        jump = (np.log(self.mode.penalties) + moves * is_better).clip(self.low, self.high)
        return jump if is_better.any() else None

    def optimum(self, start: Floats | None) -> tuple[Floats, Floats]:
        """The position of the nearest minimum, and the coefficients there."""
        start = np.log(self.mode.penalties) if start is None else start
        best = bounded_newton(
            self.value, self.derivatives, start, self.low, self.high, worthwhile=EXACTLY
        ).point
        self.value(best)
        parameters = np.array(self.mode.family.parameters)
        if self.has_scale:
            parameters[0] = np.log(self.scale)
        return np.append(best, parameters), self.coefficients


def _newton(
    fit: Callable[[Floats, Floats], Mode], mode: Mode, low: Floats, high: Floats, tolerance: float
) -> tuple[Mode, bool]:
    """Newton's method on the REML itself, from this mode."""
    start = position_of(mode).clip(low, high)

    def value(position: Floats) -> float:
        nonlocal mode
        trial = mode if np.array_equal(position, start) else fit(position, mode.coefficients)
        mode = min(mode, trial, key=lambda mode: mode.reml)
        return trial.reml

    end = bounded_newton(value, lambda _: slopes_at(mode), start, low, high, worthwhile=tolerance)
    return mode, end.converged


def _penalty_slopes(
    system: System, factor: Any, coefficients: Floats, penalties: Floats, scale: float
) -> tuple[Floats, Floats, list[Floats]]:
    """In the log penalties, with the weights held: gradient, Hessian and coefficients' slopes."""
    moves = [factor.solve(None, coefficients, alone) for alone in np.diag(penalties)]
    own, *crosses = (
        penalties * system.roughness(coefficients, other) / scale
        for other in (coefficients, *moves)
    )
    gradient, hessian = factor.log_det_slopes()
    hessian = (np.diag(own) + hessian) / 2 + np.reshape(crosses, hessian.shape)
    return (own + gradient) / 2, hessian, moves


def slopes_at(mode: Mode) -> tuple[Floats, Floats]:
    """The REML's gradient and Hessian, in the log penalties and then the family's parameters."""
    system, factor, family, coefficients = mode.system, mode.factor, mode.family, mode.coefficients
    count, scale = len(mode.penalties), family.scale
    gradient, hessian, moves = _penalty_slopes(system, factor, coefficients, mode.penalties, scale)
    own_gradient, own_hessian, scores = _parameter_slopes(mode)
    gradient, hessian = np.append(gradient, own_gradient), np.pad(hessian, (0, len(scores)))
    for j, score in enumerate(scores, count):
        moves.append(factor.solve(score, coefficients, 0 * mode.penalties))
        hessian[:count, j] = mode.penalties * system.roughness(coefficients, moves[j]) / scale
        hessian[count:, j] = own_hessian[j - count] - scores @ system.times(moves[j]) / scale
    if family.has_scale:
        hessian[:count, count] -= mode.penalty_terms / (2 * scale)
    hessian[count:, :count] = hessian[:count, count:].T
    of_weights = family.curvature_slope(*mode.rows)
    if of_weights.any():  # the weights follow the coefficients
        of_weights *= mode.variances / 2
        gradient += [of_weights @ system.times(move) for move in moves]
    return gradient, hessian


def _parameter_slopes(mode: Mode) -> tuple[Floats, Floats, Floats]:
    """With the coefficients held: the REML's gradient and Hessian, and the slopes of the score."""
    centre = np.array(mode.family.parameters)
    shifts = _DELTA * np.eye(len(centre))
    if not len(centre):
        return centre, shifts, shifts

    def value(parameters: Floats) -> float:
        family = mode.family.at(parameters)
        deviances, _, curvature = family.expand(*mode.rows)
        is_fixed = curvature is mode.response.weights
        of_log_det = 0.0 if is_fixed else float(mode.variances @ curvature)  # to first order
        return mode.misfit(family, deviances.sum()) + of_log_det / 2

    above, below = (
        np.array([mode.family.at(centre + side * shift).expand(*mode.rows)[1] for shift in shifts])
        for side in (1, -1)
    )
    return *central_differences(value, centre, _DELTA), (above - below) / (2 * _DELTA)
