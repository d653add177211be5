title: Newton's method and the Cp form (Xu, Shang & Cheng 2019, sections 3.3 and 3.5)
description: >-
  A Gaussian kernel's bandwidth and penalty are tuned together, on the radial function of Figure 4
  with two predictors and N = 1,024. The grid has 7 bandwidths and 13 penalties, and is searched by
  dGCV, by the Cp form (15) with sigma known, and by the true loss. Newton's method minimises dGCV
  from the best of 2 bandwidths and 3 penalties. The paper derives both and simulates neither.
seed: 2019
replicates: 30
data: {scenario: wendland, n: 1024, p: 2}
methods:
  Grid:
    estimator: kernel_ridge
    standardize: false
    bandwidth: [0.14, 0.2, 0.28, 0.4, 0.56, 0.8, 1.1]
    penalty: {log_from: -16, log_to: -4, count: 13}
    sigma: 3
    criteria: [dgcv, cp, oracle]
    vary: {partitions: [4, 16]}
  Newton:
    estimator: kernel_ridge
    standardize: false
    search: newton
    bandwidth: [0.2, 0.8]
    penalty: {log_from: -14, log_to: -6, count: 3}
    criterion: dgcv
    vary: {partitions: [4, 16]}
measures: [mse, score, chosen_bandwidth]
labels: {partitions: m, mse: loss}
tables:
  - name: tuning
    title: Loss, score and time of each search
    reproduces: Xu, Shang & Cheng (2019), Sections 3.3 and 3.5
    measure: [mse, score, seconds]
    rows: [partitions, method, criterion]
    columns: [measure]
    best: none
    spread: mcse
figures:
  - {name: loss, title: Each data set's loss against that of dGCV on the grid, kind: scatter, measure: mse, versus: {method: Grid, criterion: dgcv}, color: partitions, log: xy}
