# The config as smoothsel ran it. Paths are relative to the original config.
title: Bumps signal (Kim & Huo 2014, Table 1)
description: The Bumps signal at n equally spaced points from 0 to 1, scaled to SD 7, plus N(0, 1) noise.
  SS, SASS, LOASS, Wavelets and mGCV are the paper's methods, LOASS as a reconstruction. SureShrink and
  local_spline are not from the paper. Only the two wavelet methods know sigma.
seed: 2014
replicates: 100
data:
  scenario: signal
  signal: bumps
  snr: 7
vary:
  n:
  - 128
  - 256
  - 512
methods:
  SS:
    estimator: smoothing_spline
    criterion: gcv
  SASS:
    estimator: piecewise_spline
    criterion: gcv
    pieces: 10
  LOASS:
    estimator: plugin_spline
    criterion: gcv
  Wavelets:
    estimator: wavelet
    sigma: 1
  mGCV:
    estimator: segment_spline
    criterion: gcv
  SureShrink (not in paper):
    estimator: wavelet
    sigma: 1
    rule: sure
  local_spline (not in paper):
    estimator: local_spline
measures:
- mse
- pieces
published: published/kim-huo-table1.csv
notes:
- where:
    method: SASS
  text: The pieces' penalties are searched on the log scale, over their whole range and from two starts.
    The published errors are near those of SS, as they would be if a search had stayed near a constant
    penalty; the paper does not say how its SASS was minimised.
- where:
    method: LOASS
    n: 128
  text: A reconstruction, not the authors' algorithm. At this n its GCV is lowest near interpolation,
    so the error is about the noise variance, 1.
- where:
    method: LOASS
    n:
    - 256
    - 512
  text: 'A reconstruction from the paper''s one-line description, not the authors'' algorithm: the pilot
    estimate, its averaging and the bounds on the penalty are smoothsel''s.'
- where:
    method: mGCV
  text: The paper does not give the range of its search's step, and the error falls as that range grows;
    the study mgcv-search measures this. Here one step can change the penalty by a factor of up to 10,000.
tables:
- name: table1
  title: Mean squared error
  reproduces: Kim & Huo (2014), Table 1
  measure: mse
  rows:
  - method
  columns:
  - n
- name: pieces
  title: Pieces of the penalty (the paper's mGCV averages 8)
  measure: pieces
  rows:
  - method
  columns:
  - n
  best: none
  spread: mcse
figures:
- name: figure1
  title: The Bumps signal and one data set
  reproduces: Kim & Huo (2014), Figure 1(b)
  kind: example
  where:
    n: 512
  show:
  - data
  - truth
- name: figure2
  title: The adaptive and the ordinary spline, and their penalties
  reproduces: Kim & Huo (2014), Figure 2, bottom row
  kind: example
  where:
    n: 128
    method:
    - SS
    - mGCV
  show:
  - truth
  - fit
  - penalty
