# The config as smoothsel ran it. Paths are relative to the original config.
title: Are GCV and mGCV asymptotically optimal? (Kim & Huo 2014, Theorem 10)
description: The loss of the selected spline over the loss of the same search steered by the true loss,
  as n grows. SS has one penalty, SASS one on each of 5 fixed pieces, and mGCV also chooses its pieces,
  from runs of 8 blocks. The theorem's infimum is over all penalties, so its ratio is at least the one
  shown. The paper has no such simulation.
seed: 2014
replicates: 50
data:
  scenario: signal
  snr: 7
vary:
  signal:
  - doppler
  - heavisine
  - sine
  n:
  - 128
  - 512
  - 2048
  - 8192
methods:
  SS:
    estimator: smoothing_spline
    criterion: gcv
  SASS:
    estimator: piecewise_spline
    criterion: gcv
    pieces: 5
  mGCV:
    estimator: segment_spline
    criterion: gcv
    blocks: 8
measures:
- inefficiency
- mse
statistics:
- kind: slope
  measure: mse
  against: n
tables:
- name: inefficiency
  title: Loss over the oracle's loss
  measure: inefficiency
  rows:
  - signal
  - method
  columns:
  - n
  best: none
  spread: mcse
- name: mse
  title: Mean squared error
  measure: mse
  rows:
  - signal
  - method
  columns:
  - n
  spread: mcse
figures:
- name: inefficiency
  title: Loss over the oracle's loss
  kind: curve
  measure: inefficiency
  x: n
  color: method
  log: xy
