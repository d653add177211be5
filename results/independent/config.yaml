# The config as smoothsel ran it. Paths are relative to the original config.
title: Independent predictors (Shi & Tsai 1999, Table 1)
description: How often each criterion selects exactly the first three of seven nested variables, while
  it also selects the knots of a quadratic spline. aic_sic is the penalty 2N + p log n, which the paper
  suggests in section 5 and does not try. The paper's knot search is unpublished; ours was calibrated
  to its tables.
seed: 1999
replicates: 500
data:
  scenario: independent_predictors
vary:
  h0:
  - quadratic
  - sine
  - exponential
  n:
  - 15
  - 20
  - 30
  - 40
  - 50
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
    selection: nested
    max_knots: 4
    trim: 0.1
    patience: 2
    variance: separate
measures:
- correct_order
- underfit
- overfit
- order
- knots
published: published/shi-tsai-table1.csv
notes:
- where:
    criterion: cp
  text: The paper does not say how Cp's variance is estimated, which matters most at small n. Ours is
    that of the fit that GCV selects with the same variables.
- where:
    criterion:
    - aic
    - fpe
    n:
    - 15
    - 20
  text: With so few rows, how far a light penalty overfits depends on the unpublished knot search.
tables:
- name: correct-order
  title: Probability of selecting the correct order
  reproduces: Shi & Tsai (1999), Table 1
  measure: correct_order
  rows:
  - h0
  - n
  columns:
  - criterion
  spread: mcse
- name: underfit
  title: Probability of too few variables
  measure: underfit
  rows:
  - h0
  - n
  columns:
  - criterion
  best: none
  spread: mcse
- name: overfit
  title: Probability of too many variables
  measure: overfit
  rows:
  - h0
  - n
  columns:
  - criterion
  best: none
  spread: mcse
figures:
- name: published
  title: Our probabilities of the correct order against the published ones
  kind: published
  measure: correct_order
- name: order
  title: The selected order, whose true value is 3
  kind: frequencies
  measure: order
  color: criterion
  where:
    h0: quadratic
    n:
    - 15
    - 20
    - 30
    - 50
