# The config as smoothsel ran it. Paths are relative to the original config.
title: The local spline beside R's smoothers, at the points and between them
description: This comparison is smoothsel's, and needs R with mgcv. Each of the 24 named signals is scaled
  to an SD of 4 on four designs; the noise is N(0, 1). The grid measures are taken at 2,000 even steps
  across the range of x. mgcv has a cubic basis of up to 40 functions and REML, smooth.spline its defaults,
  loess the span of lowest AICc, and the Gaussian process a squared-exponential or Matern kernel by marginal
  likelihood.
seed: 2026
replicates: 16
data:
  scenario: signal
  snr: 4
vary:
  signal:
  - flat
  - line
  - sine
  - cubic
  - saturation
  - logistic
  - decay
  - two_hills
  - bumps
  - blocks
  - heavisine
  - peak
  - spikes
  - cusp
  - sawtooth
  - random_walk
  - weierstrass
  - doppler
  - two_waves
  - fast_sine
  - chirp
  - damped_wave
  - wave_packet
  - seasonal
  design:
  - regular
  - random
  - skewed
  - doses
  n:
  - 24
  - 96
methods:
  local_spline:
    estimator: local_spline
  auto spline:
    estimator: smoothing_spline
    criterion: auto
  mgcv:
    estimator: smoothers-peers.R:gam_reml
  smooth.spline:
    estimator: smoothers-peers.R:spline_gcv
  loess:
    estimator: smoothers-peers.R:loess_aicc
  Gaussian process:
    estimator: smoothers-peers.R:gaussian_process
measures:
- mse
- grid_mse
- coverage
- grid_coverage
- warned
tables:
- name: points
  title: Error at the points
  measure: mse
  rows:
  - signal
  - design
  - n
  spread: mcse
- name: grid
  title: Error on the grid
  measure: grid_mse
  rows:
  - signal
  - design
  - n
  spread: mcse
- name: coverage
  title: Coverage of 95% intervals, at the points and on the grid
  measure:
  - coverage
  - grid_coverage
  where:
    method:
    - local_spline
    - auto spline
    - mgcv
  rows:
  - signal
  - design
  - n
  columns:
  - measure
  - method
  spread: mcse
figures:
- name: points
  title: Error at the points over the best method's
  kind: ranking
  measure: mse
- name: grid
  title: Error on the grid over the best method's
  kind: ranking
  measure: grid_mse
