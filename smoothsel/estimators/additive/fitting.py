"""From a request and a sample to a model at its penalties, on bases that are large enough.

A Gaussian model takes its penalties from `tuning`; counts and proportions from the engine of `gam`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.criteria.formulas import CRITERIA
from smoothsel.errors import Doubt
from smoothsel.estimators.additive import products, tuning
from smoothsel.estimators.additive.basis import Shape, p_spline
from smoothsel.estimators.additive.model import Interval, Model
from smoothsel.estimators.gam import doubts
from smoothsel.estimators.gam.design import Design, system_of
from smoothsel.estimators.gam.families import Family, Gaussian
from smoothsel.estimators.gam.fit import Fit, fit_system, start_of
from smoothsel.estimators.gam.formula import TermSpec, Variable
from smoothsel.estimators.gam.growth import Sizes, Trial, grown, undersized_bases
from smoothsel.estimators.gam.mode import Mode
from smoothsel.estimators.gam.patterns import Pattern, standardized
from smoothsel.estimators.gam.terms import INTERCEPT
from smoothsel.estimators.noise.likelihood import ONE_SIDED_Z, descend, scorer, working_data_at
from smoothsel.estimators.sample import Sample

_MOST_ROWS = 10_000  # whose residuals are examined
_LEAST_MODE = 1e-26  # of Q's eigenvalues, over the largest; below it even the SVD loses them

# The model; the data that it is the Gaussian fit to; and the mode, if those are working data.
Found = tuple[Model, Sample, Fit | None]


@dataclass(frozen=True, eq=False)
class Request:
    linear: tuple[int, ...]
    segments: dict[int, int]  # for each smooth column
    shape: Shape
    penalties: np.ndarray | None
    criterion: Criterion
    interval: Interval
    family: Family | None  # of counts or proportions
    dispersion: float | None


def fit_additive(request: Request, sample: Sample) -> Found:
    fit = partial(_fit_counts if request.family else _fit_gaussian, request, sample)

    def trial(sizes: Sizes) -> Trial[Found]:
        model, _, counts = found = fit(sizes)
        design, undersized = model.products.design, _undersized_bases(model, sample, request.family)
        if counts:
            return Trial(found, design, undersized, counts.mode.reml, counts.mode.family.dispersion)
        return Trial(
            found, design, undersized, float(as_criterion("reml").score(**model.quantities)) / 2
        )

    sizes = {
        TermSpec("s", (Variable.of(str(j)),), sizes=(None,)): [segments]
        for j, segments in request.segments.items()
    }
    may_grow = request.shape.is_default and request.penalties is None
    return grown(trial, sizes, len(sample.y)).fit if may_grow else fit(sizes)


def _fit_gaussian(request: Request, sample: Sample, sizes: Sizes) -> Found:
    key = "additive", request.linear, request.shape, *map(tuple, sizes.values())
    crosses = sample.shared(
        key, lambda: products.cross_products(sample, _design(request, sample, sizes))
    )
    criterion, fixed = request.criterion, request.penalties
    if fixed is not None:
        penalties = np.minimum(fixed / crosses.weight_scale, 1e100)  # so that nothing overflows
        if not criterion.needs & tuning.DISTANCES:
            return Model(crosses, penalties, request.interval), sample, None
    regression = sample.shared((key, "regression"), lambda: tuning.regression_of(crosses))
    regression = tuning.with_distances(regression, sample, criterion.needs)
    if fixed is None:
        tune = partial(tuning.best_penalties, regression, criterion)
        is_hashable = criterion.formula in CRITERIA.values()
        penalties = sample.shared((key, criterion), tune) if is_hashable else tune()
    model = Model(crosses, penalties, request.interval)
    model.regression = regression
    return model, sample, None


def _fit_counts(request: Request, sample: Sample, sizes: Sizes) -> Found:
    assert request.family is not None
    family, response = start_of(request.family, sample.y, sample.weights)
    weights = family.information(response.start, sample.weights)
    design = _design(request, sample, sizes)
    _, system = system_of(design, products.columns_of(sample.X), weights)
    fit = fit_system(system, response, family, request.penalties, request.dispersion)
    if request.penalties is None and request.criterion.name != "reml":
        score = scorer(request.criterion, sample, len(request.linear))
        fit = replace(fit, mode=descend(fit.mode, score))
    working = working_data_at(fit.mode, sample)
    crosses = products.cross_products(working, design)
    model = Model(crosses, fit.mode.penalties / crosses.weight_scale, request.interval)
    model.known_variance = fit.mode.family.scale
    model.centring = sample.weights @ system.matrix.basis / sample.weights.sum()
    if request.penalties is None and not fit.is_separated:  # whose intervals are vague already
        model.rougher = _roughest_plausible(fit.mode) / crosses.weight_scale
    return model, working, fit


def _roughest_plausible(mode: Mode) -> np.ndarray:
    """Each penalty's lower confidence limit. Where one is too large, a peak lies outside bands."""
    penalties = mode.penalties.copy()
    for k, profile in mode.factor.profiles(mode.coefficients).items():
        is_plausible = 2 * profile.reml(mode.family.scale) < ONE_SIDED_Z**2
        penalties[k] *= np.exp(profile.moves.min(where=is_plausible, initial=0))
    return penalties


def _design(request: Request, sample: Sample, sizes: Sizes) -> Design:
    terms = [INTERCEPT]
    for j in request.linear:
        moments = products.mean_and_scale(sample.X[:, j], sample.weights)
        terms.append(products.line_term(sample.names[j], str(j), *moments))
    for j, (spec, [segments]) in zip(request.segments, sizes.items(), strict=True):
        spline = p_spline(str(j), sample.X[:, j], segments, request.shape)
        terms.append(products.smooth_term(sample.names[j], spline, spec))
    design = Design(terms)
    design.check_size(len(sample.y))
    return design


def _undersized_bases(model: Model, sample: Sample, family: Family | None) -> dict[int, Pattern]:
    rows, crosses = slice(None, None, -(-len(sample.y) // _MOST_ROWS)), model.products
    values, y = products.columns_of(sample.X[rows]), sample.y[rows]
    fitted = crosses.design.times(values, len(y), model.coefficients)
    eta = crosses.y_mean + crosses.y_scale * fitted
    _, score, information = (family or Gaussian()).expand(y, eta, sample.weights[rows])
    residuals = standardized(score / np.sqrt(information), eta, information)
    return undersized_bases(model.regression.design, model.solution.factor.df, values, residuals)


def doubts_of(
    model: Model, sample: Sample, family: Family | None, by_residuals: bool
) -> Iterator[Doubt]:
    design, factor = model.regression.design, model.solution.factor
    if by_residuals:
        remedy = 'raise segments, or try a spline with ar1="auto"'
        yield from doubts.small_bases(design, _undersized_bases(model, sample, family), remedy)
        if len(model.penalties) > 1:  # one term is judged as any smoother is
            yield from doubts.overfitted_terms(design, factor, model.products.n)
    yield from doubts.confounded_terms(design, factor, model.solution.coefficients)


def lost_digits(model: Model) -> Iterator[Doubt]:
    for term in model.products.design.terms:
        values = term.penalties[term.penalties > 0]
        if len(values) and values.min() < _LEAST_MODE * values.max():
            yield Doubt(
                "rounding",
                f"high differences on the many segments of {term.name} are partly lost in rounding",
                "lower difference_order or segments",
            )
