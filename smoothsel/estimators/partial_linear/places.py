"""Where a knot may go: at any inner value of t, or at a few hundred of them if there are more."""

import math

import numpy as np

from smoothsel.estimators.partial_linear.design import Design, make_design
from smoothsel.estimators.partial_linear.knots import pilot_knots
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints

_TIED = 1e-9  # values of t this close, as a share of the candidates' range, are one value
_FEW_VALUES = 20


def design_with_places(
    sample: Sample,
    smooth: int,
    linear: tuple[int, ...],
    degree: int,
    trim: float | None,
    max_candidates: int,
    max_knots: int,
) -> Design:
    """The design of every candidate model. It is the same for all criteria."""
    places = _inner_values(np.sort(sample.X[:, smooth]), trim)

    def design_of(knots: Floats) -> Design:
        return make_design(sample, smooth, linear, degree, knots)

    if len(places) <= max_candidates:
        return design_of(places)
    # An even grid is too coarse for a spike or a jump, and a fine one costs its size cubed. So the
    # even grid only serves to find where h needs knots, and the candidates then gather there.
    even = design_of(places[_spread(len(places), max_candidates, np.empty(0, np.intp))])
    ranks = np.searchsorted(places, pilot_knots(even, max_knots))
    return design_of(places[_spread(len(places), max_candidates, ranks)]) if len(ranks) else even


def places_among_few(t: Floats, degree: int) -> Floats | None:
    """If t has few values, twice each on average: the knots with which h can take any mean at each.

    For an even degree they lie midway, since such a spline swings ever wider if it interpolates
    at its knots.
    """
    if len(t) > 1000 and len(np.unique(t[:1000])) > _FEW_VALUES:  # saves a sort
        return None
    values = np.unique(t)
    if len(values) > min(_FEW_VALUES, len(t) / 2):
        return None
    places = values if degree % 2 else (values[:-1] + values[1:]) / 2
    ends = (degree + 1) // 2
    return places[ends : max(len(places) - ends, 0)]


def _inner_values(ordered: Floats, trim: float | None) -> Floats:
    """The distinct order statistics that are left after trimming, without the two extremes."""
    n = len(ordered)
    left_out = math.ceil(math.log2(n) if trim is None else round(n * trim, 9))  # 30 * 0.1 > 3
    values = ordered[left_out : n - left_out]
    if len(values) == 0:
        return values
    tied = _TIED * (values[-1] - values[0])
    previous = np.concatenate([ordered[:1], values[:-1]])
    return values[(values - previous > tied) & (ordered[-1] - values > tied)]


def _spread(total: int, count: int, breaks: Ints) -> Ints:
    """At most `count` ranks below `total`, equally many between each break and the next."""
    edges = np.concatenate([[0], breaks, [total]])
    positions = (np.arange(count) + 0.5) * (len(edges) - 1) / count
    return np.unique(np.interp(positions, np.arange(len(edges)), edges).astype(np.intp))
