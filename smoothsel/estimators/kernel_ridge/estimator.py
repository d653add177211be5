"""Divide-and-conquer kernel ridge regression."""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np

from smoothsel.errors import Doubt
from smoothsel.estimators.base import CriterionCurve
from smoothsel.estimators.kernel_ridge.candidates import predictions
from smoothsel.estimators.kernel_ridge.conditions import conditions
from smoothsel.estimators.kernel_ridge.doubts import at_edges, in_gaps
from smoothsel.estimators.kernel_ridge.memory import check_candidates
from smoothsel.estimators.kernel_ridge.nystrom_search import NystromSearch
from smoothsel.estimators.kernel_ridge.search import KernelChoice, KernelSearch, most_partitions
from smoothsel.estimators.kernel_ridge.settings import KernelSettings
from smoothsel.estimators.kernel_ridge.solvers import Dense
from smoothsel.estimators.kernel_ridge.workers import Workers
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import Count, Setting


class DistributedKernelRidge(KernelSettings):
    """Kernel ridge regression on random partitions, averaged and tuned by distributed GCV.

    Partition k minimises ``(1/n_k) sum w_i (y_i - f(x_i))^2 + penalty |f|^2``, with weights scaled
    to mean 1, and the fit is the average (3) over the m partitions. Equations are the paper's.

    Parameters
    ----------
    kernel : str or callable, default="gaussian"
        A name, or a function ``(X, Z)`` that returns the matrix of K(x, z).
    bandwidth : float, list of floats or list of lists, default=None
        phi in ``exp(-|x - z|^2 / (2 phi^2))``, or the radius of a Wendland kernel, after
        standardising. A list is a grid, and a list within it has a value for each column. By
        default a Gaussian bandwidth is searched for, and a radius is sqrt(columns).
    order : int or list of ints, default=2
        nu of a Sobolev kernel, or the degree of the polynomial one. A list is a grid.
    additive : bool, default=False
        Sum a kernel of each column (7).
    penalty : float, list of floats or dict, default=None
        lambda, or a grid of them, which ``{"log_from": -20, "log_to": -10, "count": 30}`` spaces
        evenly in the natural logarithm. By default 40 values from 1e-12 to 10 times K(x, x).
    criterion : str, callable or dict, default="dgcv"
        "dgcv" (16); "ngcv", each partition's own GCV (9); "rate", the penalty
        ``rate_constant N^(-2 nu / (2 nu + 1))``; or any criterion of n, rss, df, sigma2 and
        loss, such as "cp" (15) and "oracle" (11); "validation"; or, with one partition, "reml",
        the marginal likelihood. With a Gaussian kernel and no partitions or grids given, "dgcv"
        passes over fits that are implausible by that likelihood, or on the Nystrom path by
        leave-one-out error.
    partitions : int or list of ints, default=None
        m. From a list, the largest at which profiled dGCV (27) is still near its minimum. By
        default partitions have at most 2,000 rows, and the other solvers make one.
    partition_sizes : list of floats, default=None
        The relative sizes of unequal partitions, in place of `partitions`.
    validation : float, default=None
        m*/m, the share of the partitions on which a fit is scored (17), rounded up. By default
        all, except on large data with dense algebra: then a tenth, but at least 20,000 rows.
    search : {"grid", "newton"}, default="grid"
        "newton" goes on from the best grid point by Newton-Raphson (section 3.5), over the penalty
        and a Gaussian bandwidth unless they are given as single numbers.
    per_column : bool, default=False
        Let Newton-Raphson tune a Gaussian bandwidth for each column.
    sigma : float, default=None
        The noise SD, for "cp". By default that of the dGCV fit.
    rate_constant : float, default=1.0
        C of the rate rule.
    standardize : bool, default=True
        Centre y, and give each column SD 1, or the range [0, 1] for Sobolev and Wendland kernels.
    solver : {"auto", "dense", "nystrom"}, default="auto"
        "auto" takes the linear-time path for a Sobolev kernel of one column, and "nystrom" for a
        Gaussian kernel on over 2,000 rows if no partitions or grids are given.
    centres : int, default=None
        The rows on whose kernel functions the Nystrom solver builds one fit to all rows; giving it
        selects that solver. By default 1,000, or 2,000 where that promises much.
    n_jobs : int, default=1
        Local processes for dense algebra; -1 for one on each core.
    scheduler : str, default=None
        The address of a Dask scheduler on which to fit instead.
    memory_limit : float, default=None
        Gigabytes for the partitions' matrices. By default the memory of the machine or worker.
    random_state : int, default=0
        Seed of the partition, or of the centres.

    Attributes
    ----------
    penalty_ : float, or (m,) array for "ngcv"
    bandwidth_, order_
        The kernel's parameter, and None for the one that it lacks.
    partitions_ : int
    centres_ : int or None
        How many the Nystrom solver used, and None for the other solvers.
    profile_ : dict
        The best score at each m that was tried.
    df_ : float
        The trace of the averaged hat matrix (13).
    score_, sigma_ : float
        The criterion's value, and the estimated noise SD.

    References
    ----------
    - Xu, G., Shang, Z. and Cheng, G. (2019). Distributed generalized cross-validation for
      divide-and-conquer kernel ridge regression and its asymptotic optimality.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import DistributedKernelRidge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((600, 2))
    >>> y = np.sin(6 * X[:, 0]) * X[:, 1] + 0.1 * rng.standard_normal(600)
    >>> model = DistributedKernelRidge(partitions=3).fit(X, y)
    >>> model.predict([[0.25, 0.5]]).round(1)
    array([0.5])
    """

    def conditions(self, max_rows: int = 2048) -> dict[str, float]:
        """Check, at the selected fit, the conditions under which dGCV is optimal (Remark 2).

        Returns
        -------
        dict
            ``c1`` should be of the order of 1, ``c4`` near 0, and ``marginal_df`` (20) well below
            the rows of a partition. With more than `max_rows` rows they come from a subsample.
        """
        self._require_fit()
        max_rows = Setting("max_rows", Count, None).check(max_rows)
        penalties = np.resize(self.penalty_, self.partitions_)
        fit = self._solver.kernel, self._problem, self._partition, penalties
        return conditions(*fit, self.df_, max_rows)

    def _oracle_settings(self) -> dict[str, Any]:
        settings = super()._oracle_settings() | {"search": "grid", "per_column": False}
        if not np.isscalar(self.penalty):  # the oracle searches the same grid
            del settings["penalty"]
        if self.partitions is not None:
            settings["partitions"] = self.partitions_
        return settings

    def _fit(self, sample: Sample) -> None:
        settings, (n, columns) = self._checked(), sample.X.shape
        path = settings._path_for(n, columns)
        kind, is_dense = NystromSearch if path == "nystrom" else KernelSearch, path == "dense"
        # Every search is set up, and its memory checked, before the first one starts.
        searches = [kind(settings, sample, m, is_dense) for m in settings._divisions(n, is_dense)]
        check_candidates(n, sum(search.candidates_held for search in searches))
        profile = {search.partition.count: search.run() for search in searches}
        self.profile_ = {m: choice.score for m, choice in profile.items()}
        self.partitions_ = most_partitions(profile)
        search = next(one for one in searches if one.partition.count == self.partitions_)
        choice = profile[self.partitions_]
        self._keep(search, choice)
        # These are faults of the search, so a study hears of them too.
        for doubt in search.doubts if self.search == "newton" else at_edges(search, choice):
            self._warn(doubt)

    def _keep(self, search: KernelSearch, choice: KernelChoice) -> None:
        trial, fits, problem = choice.trial, choice.trial.fits, search.problem
        penalty = fits.penalties[..., choice.column]
        is_naive = self._criterion_name() == "ngcv"
        self.penalty_ = np.atleast_1d(penalty) if is_naive else float(penalty)
        self.df_, self.score_, self.sigma_ = choice.df, choice.score, sqrt(choice.variance)
        self.bandwidth_ = trial.parameter if isinstance(trial.parameter, float | tuple) else None
        self.order_ = trial.parameter if isinstance(trial.parameter, int) else None
        self.centres_ = len(fits.basis) if isinstance(search, NystromSearch) else None
        self._lacks_centres = isinstance(search, NystromSearch) and search.lacks_centres
        self._overruled_by = choice.overruled_by

        self._problem, self._partition = problem, search.partition
        self._solver, self._basis = fits.solver, fits.basis
        self._coefficients = fits.coefficients[:, [choice.column]]
        self._path = self._fitted = self._curve = None
        if isinstance(self._solver, Dense):
            # A fitted model outlives the cluster.
            self._solver = replace(self._solver, workers=Workers(self._solver.workers.jobs))
            if self.penalty is not None:  # a short grid, and costly to solve again
                self._path = (fits.grid or fits).coefficients
        if trial.fitted is not None:
            self._fitted = np.empty(len(problem.X))
            self._fitted[problem.source] = problem.trend(problem.X) + trial.fitted[:, choice.column]
        if len(choice.scores) > 1:
            curve = fits.penalties[::-1], choice.scores[::-1], float(penalty)
            self._curve = CriterionCurve("penalty", *curve, log_scale=True)

    def _predict(self, X: Floats) -> Floats:
        return self._expand(X, self._coefficients)[:, 0]

    def _expand(self, X: Floats, coefficients: Floats) -> Floats:
        """Predictions for each column of coefficients; `_path` has one for each given penalty."""
        return predictions(self._problem, self._solver, self._basis, coefficients, X)

    def _fitted_values(self, sample: Sample) -> Floats:
        return self._predict(sample.X) if self._fitted is None else self._fitted

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from super()._doubts(sample)
        if self.bandwidth_ is not None:
            widths = np.multiply(self.bandwidth_, self._problem.scaling.unit)
            yield from in_gaps(sample, self.kernel, widths, self._predict, self.sigma_)
        if self._lacks_centres:
            message = (
                f"the fit uses {self.df_:.0f} degrees of freedom of its {self.centres_} centres, "
                "and was still improving as they were added"
            )
            yield Doubt("small_basis", message, "raise centres")

    def _way_to_smooth(self) -> str:
        if self.partitions_ > 1:  # which reml does not take
            return "give larger penalties or bandwidths"
        return super()._way_to_smooth()

    def _selected(self) -> dict[str, Any]:
        chosen = {
            "penalty": self.penalty_,
            "bandwidth": self.bandwidth_,
            "order": self.order_,
            "partitions": self.partitions_,
            "solver": "nystrom" if self.centres_ else None,
            "centres": self.centres_,
            "decided_by": self._overruled_by,
        }
        return {name: np.asarray(v).tolist() for name, v in chosen.items() if v is not None}

    def _criterion_curve(self) -> CriterionCurve | None:
        return self._curve
