title: Year of release in the Million Song Dataset (Xu, Shang & Cheng 2019, Figures 7 and 8)
description: >-
  Needs your own copy of YearPredictionMSD.txt, over two days of one core and 8 GB. The Gaussian
  kernel is exp(-d^2 / (2 bandwidth^2)), the penalties are 0.25 to 1.5 over N, and dGCV* is scored
  on a tenth of the partitions. Run it with --jobs 1, so that the method Cores has the machine to
  itself; --set methods.Tuned.n_jobs=4 spreads the long search, at 5 GB a core. The paper selects
  the bandwidth 3 and the penalty 0.5/N at most m, for a test error close to the lowest on the grid
  and far below that of Fixed. These results have not been reproduced.
seed: 2019
replicates: 1
data:
  scenario: data_file
  path: YearPredictionMSD.txt
  header: false
  y: V1
  train_rows: 463715  # the official split: no artist is on both sides
  hint: >-
    Download "Year Prediction MSD" from the UCI Machine Learning Repository
    (https://archive.ics.uci.edu/dataset/203/yearpredictionmsd), unpack it, and pass
    --set data.path=/full/path/to/YearPredictionMSD.txt
methods:
  Tuned:
    estimator: kernel_ridge
    validation: 0.1
    bandwidth: [2, 3, 4, 5, 6, 7]
    penalty: &penalties [5.3912e-07, 1.0782e-06, 1.6174e-06, 2.1565e-06, 2.6956e-06, 3.2347e-06]
    vary: {partitions: &partitions [32, 38, 48, 64, 96, 128, 256]}
  Fixed:  # the choice of Zhang, Duchi & Wainwright, as the paper reports it
    estimator: kernel_ridge
    validation: 0.1
    bandwidth: 6
    penalty: 2.1565e-06
    vary: {partitions: *partitions}
  Wide:  # in case the paper's grid ends short of the best bandwidth under this kernel
    estimator: kernel_ridge
    validation: 0.1
    bandwidth: [3, 5, 7, 10, 14, 20]
    penalty: *penalties
    vary: {partitions: [128, 256]}
  Cores:
    estimator: kernel_ridge
    validation: 0.1
    bandwidth: 3
    penalty: *penalties
    vary: {partitions: [128, 256], n_jobs: [1, 2, 3, 4]}
measures:
  - score
  - test_mse
  - lowest_test_mse
  - chosen_bandwidth
  - mean_penalty
  - score_by_penalty
  - score_by_bandwidth
labels: {partitions: m, n_jobs: cores, score: dGCV*, lowest_test_mse: lowest test MSE on the grid}
tables:
  - name: prediction
    title: Scores and test errors
    measure: [score, test_mse, lowest_test_mse, chosen_bandwidth, mean_penalty]
    rows: [method, partitions]
    columns: [measure]
    where: {method: [Tuned, Wide, Fixed]}
    best: none
figures:
  - name: figure7
    title: Time of one tuned fit against cores
    reproduces: Xu, Shang & Cheng (2019), Figure 7
    kind: curve
    measure: seconds
    x: n_jobs
    color: partitions
    where: {method: Cores}
    reference: 0
  - name: figure8a
    title: dGCV* against the penalty, at the best bandwidth
    reproduces: Xu, Shang & Cheng (2019), Figure 8(a)
    kind: curve
    measure: score_by_penalty
    x: key
    color: partitions
    where: {method: Tuned}
    xlabel: N times the penalty
    ylabel: dGCV*
  - name: figure8b
    title: dGCV* against the bandwidth, at the best penalty
    reproduces: Xu, Shang & Cheng (2019), Figure 8(b)
    kind: curve
    measure: score_by_bandwidth
    x: key
    color: partitions
    style: method
    xlabel: bandwidth
    ylabel: dGCV*
  - name: figure8c
    title: Test error when tuned by dGCV*, at the best of the grid, and at a fixed choice
    reproduces: Xu, Shang & Cheng (2019), Figure 8(c)
    kind: curve
    measure: [test_mse, lowest_test_mse]
    x: partitions
    color: method
    style: measure
    where: {method: [Tuned, Wide, Fixed]}
    log: x
    ylabel: test MSE
