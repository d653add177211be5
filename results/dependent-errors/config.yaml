# The config as smoothsel ran it. Paths are relative to the original config.
title: Errors of the fit with dependent predictors (Shi & Tsai 1999, Table 3)
description: The two true variables are given, and each criterion selects only the knots. err_linear is
  the paper's ERR_L and err_nonparametric its ERR_N. With the variables fixed, aic_sic (the penalty 2N
  + p log n of section 5) selects what AIC does. The paper's knot search is unpublished; ours was calibrated
  to its tables.
seed: 1999
replicates: 1000
data:
  scenario: dependent_predictors
  variables: 2
vary:
  n:
  - 15
  - 20
  - 30
  - 40
  - 60
methods:
  Spline:
    estimator: partial_linear
    criteria:
    - aicc
    - aic
    - cp
    - fpe
    - gcv
    - sic
    - aic_sic
    selection: fixed
    max_knots: 4
    trim: 0.1
    patience: 2
    variance: separate
measures:
- err_linear
- err_nonparametric
published: published/shi-tsai-table3.csv
notes:
- where:
    criterion: cp
  text: The paper does not say how Cp's variance is estimated. Ours is that of the fit that GCV selects,
    so with the variables fixed Cp nearly always selects that fit too.
labels:
  err_linear: ERR_L
  err_nonparametric: ERR_N
tables:
- name: errors
  title: Errors of the coefficients and of the smooth part
  reproduces: Shi & Tsai (1999), Table 3
  measure:
  - err_linear
  - err_nonparametric
  rows:
  - n
  - criterion
  columns:
  - measure
  spread: sd
figures:
- name: published
  title: Our errors against the published ones
  kind: published
