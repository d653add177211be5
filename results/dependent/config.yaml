# The config as smoothsel ran it. Paths are relative to the original config.
title: Dependent predictors (Shi & Tsai 1999, Table 2)
description: How often each criterion selects exactly the first two of seven nested variables, when the
  first is correlated with t. aic_sic is the penalty 2N + p log n of the paper's section 5. The paper's
  knot search is unpublished; ours was calibrated to its tables.
seed: 1999
replicates: 500
data:
  scenario: dependent_predictors
vary:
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
published: published/shi-tsai-table2.csv
tables:
- name: correct-order
  title: Probability of selecting the correct order
  reproduces: Shi & Tsai (1999), Table 2
  measure: correct_order
  rows:
  - n
  columns:
  - criterion
  spread: mcse
figures:
- name: published
  title: Our probabilities of the correct order against the published ones
  kind: published
  measure: correct_order
