# The config as smoothsel ran it. Paths are relative to the original config.
title: Coverage of the local spline's 95% intervals
description: This design is smoothsel's. Coverage is the share of the design points at which the pointwise
  interval holds the truth, so it is an average along the curve. x is uniform on [0, 1] and the signal
  has SD 5. The noise has variance 1 and is Gaussian, t with 5 degrees of freedom, or Gaussian with an
  SD that triples from left to right.
seed: 2026
replicates: 60
data:
  scenario: signal
  design: random
  snr: 5
vary:
  signal:
  - doppler
  - bumps
  - blocks
  - heavisine
  - sine
  noise:
  - gaussian
  - t
  - heteroscedastic
  n:
  - 128
  - 512
methods:
  local_spline:
    estimator: local_spline
  GCV spline:
    estimator: smoothing_spline
    criterion: gcv
measures:
- coverage
- mse
tables:
- name: coverage
  title: Coverage of 95% intervals
  measure: coverage
  rows:
  - signal
  - noise
  columns:
  - n
  - method
  spread: mcse
- name: mse
  title: Mean squared error
  measure: mse
  rows:
  - signal
  - noise
  columns:
  - n
  - method
  spread: mcse
figures:
- name: coverage
  title: Coverage of 95% intervals in each data set, at n = 512
  kind: box
  measure: coverage
  where:
    n: 512
  x: signal
  facets:
  - noise
