title: Outliers and correlated noise, beside mgcv
description: The design of the bundled study noise. mgcv has 30 knots and uses REML. It needs R.
seed: 2026
replicates: 40
data: {scenario: signal, signal: "sin(5*pi*x)", snr: 3}
vary:
  outliers: [0, 0.05]
  ar1: [0, 0.6]
methods:
  spline student: {estimator: smoothing_spline, family: student}
  mgcv scat: {estimator: "noise-mgcv.R:fit", family: scat}
  spline ar1: {estimator: smoothing_spline, ar1: auto}
  mgcv gamm: {estimator: "noise-mgcv.R:fit_ar1"}
skip:
  - {outliers: 0.05, ar1: 0.6}
  - {method: [spline student, mgcv scat], outliers: 0}
  - {method: [spline ar1, mgcv gamm], ar1: 0}
measures: [mse, coverage]
tables:
  - {name: results, measure: [mse, coverage, seconds], rows: [outliers, ar1, method], columns: [measure], spread: mcse, best: none}
