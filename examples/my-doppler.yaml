# smoothsel run examples/my-doppler.yaml
title: Two methods of your own in Kim & Huo's Doppler table
seed: 2014 # with the same seed and data, these are the data sets of configs/doppler.yaml
replicates: 100
data: {scenario: signal, signal: doppler, snr: 7}
vary: {n: [128, 256, 512]}
methods:
  SS: {estimator: smoothing_spline, criterion: gcv}
  SASS: {estimator: piecewise_spline, criterion: gcv, pieces: 5}
  LOASS: {estimator: plugin_spline, criterion: gcv}
  Wavelets: {estimator: wavelet, sigma: 1}
  mGCV: {estimator: segment_spline, criterion: gcv}
  Local linear: {estimator: "mine.py:local_linear", vary: {span: [0.5, 1]}}
  Forest: {estimator: "sklearn.ensemble:RandomForestRegressor", n_estimators: 50}
measures: [mse]
published: ../configs/published/kim-huo-table1.csv
tables:
  - {measure: mse, rows: [method, span], columns: [n]}
