title: The approximate adaptive spline (Kim & Huo 2014, Theorem 3)
description: >-
  Theorem 3 gives a formula that approaches the adaptive spline as n grows. It is compared with the
  exact minimiser, at the penalty that mGCV selects. The paper has no such simulation.
seed: 2014
replicates: 20
data: {scenario: signal, snr: 7}
vary:
  signal: [doppler, bumps]
  n: [128, 256, 512, 1024]
methods:
  mGCV: {estimator: segment_spline, criterion: gcv, blocks: 8}
measures: [approximation_gap]
labels: {approximation_gap: squared gap over the loss}
tables:
  - name: gap
    title: Mean squared gap between the approximate and the exact fit, over the exact fit's loss
    reproduces: Kim & Huo (2014), Theorem 3
    measure: approximation_gap
    rows: [signal]
    columns: [n]
    best: none
    spread: mcse
figures:
  - {name: gap, title: Gap between the approximate and the exact fit, kind: curve, measure: approximation_gap, x: n, color: signal, log: xy}
