"""A fit from start to end: REML, repeated where the dispersion or separation call for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from smoothsel.errors import Doubt
from smoothsel.estimators.gam.families import (
    Binomial,
    Family,
    Gaussian,
    Poisson,
    Student,
    winsorized,
)
from smoothsel.estimators.gam.mode import ROUGHLY, Mode, Response, System
from smoothsel.estimators.gam.smoothing import maximize_reml, position_of
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats

_MOST_ROUNDS = 12
_SETTLED = 0.02  # the relative change of the dispersion, or of the added events
SIGNIFICANT = 3.0  # standard errors by which the dispersion must exceed 1 to count
# A Wald interval means nothing where its standard error on the link's scale is this large, and the
# mean has come this many times nearer to its limit than the average is.
_LARGEST_SE, _INFORMATION_RATIO = 2.0, 200.0


@dataclass(frozen=True, eq=False)
class Fit:
    mode: Mode
    has_converged: bool
    is_separated: bool

    def doubts(self) -> Iterator[Doubt]:
        if self.is_separated:
            extremes = self.mode.family.extremes
            yield Doubt(
                "separation",
                f"y is always {extremes} in part of the data or all of it, as under separation, so "
                f"the likelihood cannot tell how near to {extremes} the mean is there. Half an "
                "event for each degree of freedom keeps the fit finite (Firth's correction)",
                "in that part, allow that the mean may be nearer still, even beyond its interval",
            )
        if not self.has_converged:
            yield Doubt("unconverged", "the fit did not converge", "simplify the model")


def start_of(
    family: Family, y: Floats, weights: Floats, offset: Floats | float = 0.0
) -> tuple[Family, Response]:
    """The family and the response of the model that is a constant plus the offset."""
    family.check(y)
    family = replace(family, unit=abs(float(y.mean())) or 1.0)
    response = Response(y, weights, offset + family.centre(y, weights, offset))
    return family.at(_parameter_ranges(family, response)[:, 0]), response


def fit_system(
    system: System,
    response: Response,
    family: Family,
    penalties: Floats | None = None,
    dispersion: float | None = None,
) -> Fit:
    """`penalties`, and the `dispersion` of counts or proportions, are estimated unless given.

    The estimate of the second starts from the family's own.
    """
    ranges = np.vstack([system.ranges, _parameter_ranges(family, response)])
    count, start = len(system.ranges), system.zero
    if penalties is not None:
        least = NEGLIGIBLE * np.exp(ranges[:count, 1])
        ranges[:count] = np.log(np.maximum(penalties, least))[:, None]
    if isinstance(family, Student):
        first = _robust_start(system, response, family, ranges[:count])
        start, ranges[:, 0] = first.coefficients, position_of(first)
    is_free = dispersion is None and _can_be_dispersed(family, response.y)
    family = replace(family, dispersion=family.dispersion if is_free else dispersion or 1.0)

    def rounds(family: Family, ranges: Floats, events: Floats | None) -> tuple[Mode, bool]:
        """REML, until the dispersion and the added events agree with the fit."""
        coefficients, data = start, response
        for _ in range(_MOST_ROUNDS):
            if events is not None:
                added = family.with_events(response.y, response.weights, events * family.scale)
                data = Response(*added, response.offset)
            mode, has_converged = maximize_reml(system, data, family, ranges, coefficients)
            family, coefficients, ranges[:, 0] = mode.family, mode.coefficients, position_of(mode)
            if is_free:
                rows = response.y, mode.eta, response.weights
                family = replace(family, dispersion=pearson_dispersion(family, *rows, mode.df))
            change = abs(np.log(family.scale / mode.family.scale))
            if events is not None:
                before, events = events, mode.leverages / 2
                change = max(change, np.abs(events - before).sum() / events.sum())
            if change < _SETTLED:
                break
        return replace(mode, family=family) if change else mode, has_converged

    mode, has_converged = rounds(family, ranges.copy(), None)
    if not is_separated(mode):
        return Fit(mode, has_converged, is_separated=False)
    # Firth's (1993) correction: half an event for each degree of freedom. The added events are no
    # data, so the family keeps its parameters.
    ranges[count:] = position_of(mode)[count:, None]
    events = np.full(len(response.y), 1 / len(response.y))
    return Fit(*rounds(family.at(ranges[count:, 0]), ranges, events), is_separated=True)


def _robust_start(system: System, response: Response, family: Family, ranges: Floats) -> Mode:
    """Student's likelihood has many maxima. Start from a Gaussian fit with the far y moved in."""
    data = replace(response, y=response.offset + winsorized(response.y - response.offset))
    bounds = np.vstack([ranges, _parameter_ranges(Gaussian(), data)])
    mode, _ = maximize_reml(system, data, Gaussian(), bounds, system.zero, ROUGHLY)
    first = _parameter_ranges(family, replace(response, offset=mode.eta))[:, 0]
    return replace(mode, family=family.at(first))


def _parameter_ranges(family: Family, response: Response) -> Floats:
    return np.reshape(family.ranges(response.y, response.start, response.weights), (-1, 3))


def _can_be_dispersed(family: Family, y: Floats) -> bool:
    """The mean of a yes or no fixes its variance, and y that is always 0 shows none."""
    if isinstance(family, Binomial):
        return bool((y % 1).any())
    return isinstance(family, Poisson) and bool(y.any())


def pearson_dispersion(family: Family, y: Floats, eta: Floats, weights: Floats, df: float) -> float:
    """Pearson's estimate, or 1 for whole counts that do not clearly vary more than that.

    Each row is weighted by the precision of its squared residual, or else one event where almost
    none is expected would decide it.
    """
    if not _can_be_dispersed(family, y):
        return 1.0
    _, score, information = family.expand(y, eta, weights)
    precisions = information / (2 * information + family.scale)
    total = precisions.sum() * max(1 - df / len(y), 1 / len(y))
    estimate = float(precisions @ (score**2 / information) / total)
    events = y * weights
    if (np.abs(events - events.round()) > NEGLIGIBLE**0.5 * events).any():  # no true counts
        return max(estimate, NEGLIGIBLE * float(information.mean()))
    return estimate if (estimate - 1) * np.sqrt(total) > SIGNIFICANT else 1.0


def is_separated(mode: Mode) -> bool:
    family, response = mode.family, mode.response
    if not family.extremes:
        return False
    at_start = family.information(response.start, response.weights)
    is_remote = mode.information < at_start / _INFORMATION_RATIO
    return bool(is_remote.any() and family.scale * mode.variances[is_remote].max() > _LARGEST_SE**2)
