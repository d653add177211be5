title: Counts and yes/no responses, beside mgcv
description: The wave of the bundled study noise-counts. mgcv has 30 knots and uses REML. It needs R.
seed: 2026
replicates: 40
data: {scenario: signal, signal: "2*sin(3*pi*x)"}
vary:
  noise: [poisson, binomial]
methods:
  spline: {estimator: smoothing_spline, criterion: reml, vary: {family: [poisson, binomial]}}
  mgcv: {estimator: "noise-mgcv.R:fit", vary: {family: [poisson, binomial]}}
skip:
  - {noise: poisson, family: binomial}
  - {noise: binomial, family: poisson}
measures: [mse, coverage]
tables:
  - {name: results, measure: [mse, coverage, seconds], rows: [noise, family, method], columns: [measure], spread: mcse, best: none}
