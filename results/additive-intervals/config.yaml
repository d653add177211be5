# The config as smoothsel ran it. Paths are relative to the original config.
title: Intervals for additive components, with tuned penalties and unequal noise
description: This design is smoothsel's. It asks what the four kinds of 95% interval cover under the estimator's
  defaults, where REML chooses the penalties. There are two covariates of correlation 0.6. Heteroscedastic
  noise triples its SD along the first; the measures that end in `_noisy` look at the first component
  at x = 0.9, where that noise is large.
seed: 2013
replicates: 200
data:
  scenario: additive
  covariates: 2
  correlation: 0.6
  sigma: 0.3
vary:
  noise:
  - gaussian
  - heteroscedastic
  n:
  - 100
  - 1000
  - 10000
methods:
  Tuned:
    estimator: additive
    criterion: reml
measures:
- name: component_coverage
  interval: bayesian
  label: bayesian
- name: component_coverage
  interval: sandwich
  label: sandwich
- name: component_coverage
  interval: robust
  label: robust
- name: component_coverage
  interval: asymptotic
  label: asymptotic
- name: component_coverage
  interval: sandwich
  term: 1
  at: 0.9
  label: sandwich_noisy
- name: component_coverage
  interval: robust
  term: 1
  at: 0.9
  label: robust_noisy
labels:
  bayesian: Bayesian
  asymptotic: Theorem 3.1
  sandwich_noisy: sandwich at 0.9
  robust_noisy: robust at 0.9
tables:
- name: coverage
  title: Coverage of 95% intervals, averaged over components and design points
  measure:
  - bayesian
  - sandwich
  - robust
  - asymptotic
  columns:
  - measure
  best: none
  spread: mcse
- name: noisy
  title: Coverage of 95% intervals at x = 0.9
  measure:
  - sandwich_noisy
  - robust_noisy
  columns:
  - measure
  best: none
  spread: mcse
figures:
- name: coverage
  title: Coverage of 95% intervals, averaged over components and design points
  kind: curve
  measure:
  - bayesian
  - sandwich
  - robust
  - asymptotic
  x: n
  color: measure
  reference: 0.95
  share: y
  log: x
  ylabel: coverage
