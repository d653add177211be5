# smoothsel run examples/r-doppler.yaml
title: R's mgcv and loess in Kim & Huo's Doppler table
seed: 2014 # with the same seed and data, these are the data sets of configs/doppler.yaml
replicates: 100
timeout: 60
data: {scenario: signal, signal: doppler, snr: 7}
vary: {n: [128, 256, 512]}
methods:
  SS: {estimator: smoothing_spline, criterion: gcv}
  SASS: {estimator: piecewise_spline, criterion: gcv, pieces: 5}
  LOASS: {estimator: plugin_spline, criterion: gcv}
  Wavelets: {estimator: wavelet, sigma: 1}
  mGCV: {estimator: segment_spline, criterion: gcv}
  mgcv: {estimator: "methods.R:penalized", k: 100}
  loess: {estimator: "methods.R:local_quadratic"}
measures: [mse, df]
published: ../configs/published/kim-huo-table1.csv
tables:
  - {measure: mse, rows: [method], columns: [n]}
