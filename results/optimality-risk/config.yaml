title: The risk of the selected partial linear model (Shi & Tsai 1999, Theorems 1 to 3)
description: >-
  The risk of the selected model over the lowest that the search finds when it is given the risk
  itself. Theorem 1 says that this tends to 1 for AICC. Theorem 2 says so of SIC, for a
  risk that charges log n - 1 times as much for a coefficient. By Theorem 3 the two risks agree
  where no candidate has all the true variables, as when only the first two are offered. The design
  is that of optimality-partial-linear. The paper has no such simulation.
seed: 1999
replicates: 30
data: {scenario: independent_predictors, h0: sine}
vary: {n: [200, 800, 3200, 12800, 51200]}
methods:
  Seven variables: &seven
    estimator: partial_linear
    criteria: [aicc, sic]
    selection: nested
    max_knots: 16
    vary: {max_candidates: [8, 64]}
  Two variables: {<<: *seven, order: 2, vary: {max_candidates: [64]}}
measures: [risk_ratio, {name: risk_ratio, sic: true, label: sic_risk_ratio}]
labels: {max_candidates: places, risk_ratio: risk of Theorem 1, sic_risk_ratio: risk of Theorem 2}
tables:
  - name: risk
    title: Risk over the lowest risk
    reproduces: Shi & Tsai (1999), Theorem 1
    measure: risk_ratio
    where: {method: Seven variables}
    rows: [max_candidates, criterion]
    columns: [n]
    best: none
    spread: mcse
  - name: sic-risk
    title: SIC's risk over the lowest
    reproduces: Shi & Tsai (1999), Theorem 2 and Corollary 3
    measure: sic_risk_ratio
    where: {method: Seven variables}
    rows: [max_candidates, criterion]
    columns: [n]
    best: none
    spread: mcse
  - name: wrong-variables
    title: Both ratios when a true variable is not offered
    reproduces: Shi & Tsai (1999), Theorem 3 and Corollary 4
    measure: [risk_ratio, sic_risk_ratio]
    where: {method: Two variables}
    rows: [measure, criterion]
    columns: [n]
    best: none
    spread: mcse
figures:
  - {name: risk, title: Risk of the selected model over the lowest, kind: curve, measure: [risk_ratio, sic_risk_ratio], where: {method: Seven variables}, x: n, color: criterion, style: measure, reference: 1, share: y, ylabel: ratio, log: x}
