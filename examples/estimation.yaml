title: A regression slope under uneven noise
description: >-
  Least squares is unbiased here, but its usual standard error is too small, so its intervals cover
  too seldom and its test rejects a true null too often. The sandwich mends the standard error, and
  the right weights also make the estimate more precise.
seed: 1
replicates: 1000
data: {scenario: "slopes.py:fan"}
vary: {slope: [0, 0.5], n: [20, 50, 200]}
methods:
  OLS: {estimator: "slopes.py:least_squares"}
  Sandwich: {estimator: "slopes.py:least_squares", robust: true}
  Weighted: {estimator: "slopes.py:least_squares", weighted: true}
measures: [estimate, se, bias, coverage, power]
statistics:
  - {kind: empirical_se}
  - {kind: model_se}
  - {kind: rmse}
  - {kind: relative_precision, versus: {method: OLS}}
tables:
  - title: Performance at a slope of 0.5
    measure: [bias, empirical_se, model_se, rmse, relative_precision, coverage]
    where: {slope: 0.5}
    rows: [n, method]
    columns: [measure]
  - {title: Size and power, measure: power}
figures:
  - {name: coverage, kind: curve, measure: coverage, x: n, log: x, reference: 0.95}
  - name: standard-errors
    kind: curve
    measure: [empirical_se, model_se]
    where: {slope: 0.5}
    x: n
    style: measure
    log: xy
    ylabel: standard error
    reference: {slope: -0.5}
