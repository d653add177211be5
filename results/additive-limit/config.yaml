title: Bias and variance of an additive component (Yoshida 2013, Theorems 3.1 and 3.2)
description: >-
  The paper has no simulation; this design is smoothsel's. The ridge-corrected solver fits the two
  covariates of the study additive, with K = 2 n^0.4 segments. The penalty is that study's 1.4 n^0.2
  or a thousandth of it; both meet the theorems' conditions. The first component is examined at
  x = 0.3. Its exact bias given the covariates is the error of a fit to the true mean.
seed: 2013
replicates: 200
data: {scenario: additive, covariates: 2, noise: uniform, sigma: 0.3}
vary:
  correlation: [0.0, 0.6]
  n: [100, 1000, 10000]
methods:
  Usual penalty: &usual
    estimator: additive
    solver: direct
    knots: uniform
    interval: asymptotic
    segments: {scale: 2, power: 0.4}
    penalty: {scale: 1.4, power: 0.2}
  Light penalty: {<<: *usual, penalty: {scale: 0.0014, power: 0.2}}
measures: [component_bias, component_z]
labels:
  key: bias
  penalty: penalty term
  ridge: ridge term
  component_z: error over the theorem's SE
tables:
  - name: bias
    title: The exact bias and the theorem's two terms
    reproduces: Yoshida (2013), Theorem 3.1
    measure: component_bias
    where: {method: Usual penalty}
    rows: [correlation, key]
    columns: [n]
    best: none
    spread: mcse
  - name: z
    title: Error over the theorem's standard error
    reproduces: Yoshida (2013), Theorem 3.2
    measure: component_z
    rows: [method, correlation]
    columns: [n]
    best: none
    spread: sd
figures:
  - {name: normality, title: Error over the theorem's standard error, kind: qq, measure: component_z, color: method, facets: [correlation, n]}
