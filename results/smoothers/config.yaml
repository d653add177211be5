# The config as smoothsel ran it. Paths are relative to the original config.
title: smoothsel's one-dimensional smoothers on 24 signals
description: This comparison is smoothsel's. Each signal is sampled at n equally spaced points from 0
  to 1 and scaled to an SD of snr; the noise is N(0, 1). All methods see the same data sets, none knows
  sigma, and each has one setting for all signals. The spun wavelets are hard thresholds, or SureShrink,
  averaged over all circular shifts. smoothers-peers has uneven designs and R's methods.
seed: 2026
replicates: 25
data:
  scenario: signal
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
  snr:
  - 1
  - 7
  n:
  - 20
  - 128
  - 512
methods:
  local_spline:
    estimator: local_spline
  GCV spline:
    estimator: smoothing_spline
    criterion: gcv
  REML spline:
    estimator: smoothing_spline
    criterion: reml
  segment_spline:
    estimator: segment_spline
  piecewise_spline:
    estimator: piecewise_spline
  plugin_spline:
    estimator: plugin_spline
  Spun SureShrink:
    estimator: wavelet
    rule: sure
    cycle_spin: true
  Spun Symmlet:
    estimator: wavelet
    threshold: hard
    cycle_spin: true
  Spun Haar:
    estimator: wavelet
    threshold: hard
    cycle_spin: true
    wavelet: haar
measures:
- mse
- grid_mse
- warned
tables:
- name: points
  title: Error at the points
  measure: mse
  rows:
  - signal
  - snr
  - n
  spread: mcse
- name: grid
  title: Error on the grid
  measure: grid_mse
  rows:
  - signal
  - snr
  - n
  spread: mcse
figures:
- name: mse
  title: Mean squared error of local_spline and its nearest rivals, at SNR 7
  kind: curve
  measure: mse
  where:
    snr: 7
    method:
    - local_spline
    - GCV spline
    - segment_spline
    - Spun Symmlet
    - Spun Haar
  x: n
  facets:
  - signal
  log: xy
- name: signals
  title: The four uneven signals, and one data set of each
  reproduces: Kim & Huo (2014), Figure 1
  kind: example
  where:
    signal:
    - doppler
    - bumps
    - blocks
    - heavisine
    snr: 7
    n: 512
  show:
  - data
  - truth
