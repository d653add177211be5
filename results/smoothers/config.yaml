# The config as smoothsel ran it. Paths are relative to the original config.
title: Every one-dimensional smoother on five signals
description: This comparison is smoothsel's. Each signal is sampled at n equally spaced points from 0
  to 1 and scaled to an SD of snr; the noise is N(0, 1). All methods see the same data sets, none knows
  sigma, and each has one setting for all signals. The spun wavelets are hard thresholds, or SureShrink,
  averaged over all circular shifts.
seed: 2026
replicates: 100
data:
  scenario: signal
vary:
  signal:
  - doppler
  - bumps
  - blocks
  - heavisine
  - sine
  snr:
  - 3
  - 7
  n:
  - 128
  - 256
  - 512
  - 1024
  - 2048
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
  Universal:
    estimator: wavelet
  SureShrink:
    estimator: wavelet
    rule: sure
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
tables:
- name: snr7
  title: Mean squared error at SNR 7
  measure: mse
  where:
    snr: 7
  rows:
  - signal
  - method
  columns:
  - n
  spread: mcse
- name: snr3
  title: Mean squared error at SNR 3
  measure: mse
  where:
    snr: 3
  rows:
  - signal
  - method
  columns:
  - n
  spread: mcse
figures:
- name: mse
  title: Mean squared error of local_spline and its nearest rivals
  kind: curve
  measure: mse
  where:
    method:
    - local_spline
    - GCV spline
    - segment_spline
    - piecewise_spline
    - Spun Symmlet
    - Spun Haar
  x: n
  facets:
  - snr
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
- name: paired
  title: local_spline against spun Symmlets on each data set, at n = 512 and SNR 7
  kind: scatter
  measure: mse
  where:
    method: local_spline
    n: 512
    snr: 7
  versus:
    method: Spun Symmlet
  facets:
  - signal
  log: xy
