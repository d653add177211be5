# The config as smoothsel ran it. Paths are relative to the original config.
title: Warnings about the noise
description: How often the default smoothing spline warns, and which setting it then names. Smooth curves
  with SD 3 are read at 256 points, with Gaussian noise of SD 1. Outliers are a share of the rows whose
  noise is 10 times as large; ar1 is the correlation of the noise in neighbouring rows.
seed: 2026
replicates: 400
data:
  scenario: signal
  snr: 3
vary:
  signal:
  - sin(5*pi*x)
  - logistic
  - two_hills
  design:
  - regular
  - random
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
skip:
- outliers: 0.05
  ar1:
  - 0.3
  - 0.6
measures:
- name: warned
  words:
  - student
  - ar1
tables:
- name: warned
  title: Share of fits with a warning
  measure: warned
  rows:
  - outliers
  - ar1
  - signal
  columns:
  - key
  - design
figures:
- name: power
  title: Warnings that name ar1
  kind: curve
  measure: warned
  where:
    outliers: 0
    key: ar1
  x: ar1
  color: signal
  style: design
  xlabel: correlation of the noise
  ylabel: share of fits with that warning
