# The config as smoothsel ran it. Paths are relative to the original config.
title: Outliers and correlated noise
description: This design is smoothsel's. A smooth curve with SD 3 is read at 256 equally spaced points,
  with Gaussian noise of SD 1. Outliers are a share of the rows whose noise is 10 times as large; ar1
  is the correlation of the noise in neighbouring rows. Each estimator runs at its defaults and with the
  setting meant for that noise.
seed: 2026
replicates: 80
data:
  scenario: signal
  signal: sin(5*pi*x)
  snr: 3
vary:
  outliers:
  - 0
  - 0.05
  ar1:
  - 0
  - 0.3
  - 0.6
methods:
  spline:
    estimator: smoothing_spline
  spline student:
    estimator: smoothing_spline
    family: student
  spline ar1:
    estimator: smoothing_spline
    ar1: auto
  local:
    estimator: local_spline
  local student:
    estimator: local_spline
    family: student
  local ar1:
    estimator: local_spline
    ar1: auto
  additive:
    estimator: additive
  additive student:
    estimator: additive
    family: student
skip:
- outliers: 0.05
  ar1:
  - 0.3
  - 0.6
- method:
  - spline student
  - local student
  - additive student
  ar1:
  - 0.3
  - 0.6
- method:
  - spline ar1
  - local ar1
  outliers: 0.05
measures:
- mse
- coverage
- warned
tables:
- name: mse
  title: Mean squared error
  measure: mse
  rows:
  - method
  columns:
  - outliers
  - ar1
  spread: mcse
  best: none
- name: coverage
  title: Coverage of 95% intervals
  measure: coverage
  rows:
  - method
  columns:
  - outliers
  - ar1
  spread: mcse
  best: none
- name: warned
  title: Share of fits with a warning
  measure: warned
  rows:
  - method
  columns:
  - outliers
  - ar1
figures:
- name: outliers
  title: Error with and without outliers
  kind: box
  measure: mse
  where:
    ar1: 0
  x: outliers
  log: y
