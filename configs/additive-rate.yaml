title: Rate of convergence of additive penalized splines (Yoshida 2013, Corollary 3.7)
description: >-
  The paper has no simulation; this design is smoothsel's. The data are those of the study
  `additive`. With K = n^(1/3) segments and a penalty of order n^v, v at most 1/3, the corollary
  bounds the MSE of a component by n^(-2/3). The two methods take v = 1/3 and v = 0.
seed: 2013
replicates: 200
data: {scenario: additive, noise: uniform, sigma: 0.3}
vary:
  covariates: [2, 5]
  correlation: [0.0, 0.6]
  n: [100, 300, 1000, 3000, 10000]
methods:
  growing penalty:
    estimator: additive
    solver: backfit
    knots: uniform
    segments: {power: 0.333333}
    penalty: {power: 0.333333}
  constant penalty:
    estimator: additive
    solver: backfit
    knots: uniform
    segments: {power: 0.333333}
    penalty: 1
measures: [component_mse]
statistics:
  - {kind: slope, measure: component_mse, against: n}
tables:
  - {name: mse, title: MSE of a centred component, measure: component_mse, columns: [n], best: none, spread: mcse}
figures:
  - {name: rate, title: MSE of a centred component, kind: curve, measure: component_mse, x: n, color: method, log: xy}
