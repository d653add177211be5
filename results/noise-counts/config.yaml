# The config as smoothsel ran it. Paths are relative to the original config.
title: Counts and yes/no responses
description: The log of a Poisson mean, or the logit of a probability, is read at 256 equally spaced points.
  Errors and coverage are those of the mean. Each estimator runs at its defaults, which assume Gaussian
  noise, and with the right family.
seed: 2026
replicates: 40
data:
  scenario: signal
vary:
  noise:
  - poisson
  - binomial
  signal:
  - 2*sin(3*pi*x)
  - 4*exp(-((x - 0.5)/0.06)^2) - 1.5
methods:
  spline:
    estimator: smoothing_spline
    criterion: reml
    vary:
      family:
      - gaussian
      - poisson
      - binomial
  local:
    estimator: local_spline
    vary:
      family:
      - gaussian
      - poisson
      - binomial
  additive:
    estimator: additive
    vary:
      family:
      - gaussian
      - poisson
      - binomial
skip:
- noise: poisson
  family: binomial
- noise: binomial
  family: poisson
labels:
  2*sin(3*pi*x): wave
  4*exp(-((x - 0.5)/0.06)^2) - 1.5: peak
measures:
- mse
- coverage
tables:
- name: mse
  title: Mean squared error
  measure: mse
  rows:
  - noise
  - signal
  - family
  columns:
  - method
  spread: mcse
  best: none
- name: coverage
  title: Coverage of 95% intervals
  measure: coverage
  rows:
  - noise
  - signal
  - family
  columns:
  - method
  spread: mcse
  best: none
figures:
- name: fits
  title: Poisson fits to the peak
  kind: example
  where:
    noise: poisson
    family: poisson
    signal: 4*exp(-((x - 0.5)/0.06)^2) - 1.5
