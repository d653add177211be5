# What each table, figure and theorem came to. results/README.md shows these beside the studies,
# which name them under `reproduces`. The pages in this folder have the numbers.
Kim & Huo (2014):
  Table 1: SS and Wavelets agree. Our three adaptive splines have lower errors, and mGCV loses its large lead over SASS.
  Figure 1: The signals, in WaveLab's variants.
  Figure 1(b): The signal, in WaveLab's variant.
  Figure 1(d): The signal, in WaveLab's variant.
  Figure 2, top row: As in the paper, the penalty is low where the signal is rough.
  Figure 2, bottom row: As in the paper, the adaptive spline finds the peaks that the ordinary one misses.
  Section 4: The error falls as the unstated range of the step grows. No one range gives the published row.
  Theorems 1 and 4: Hold at the selected penalty. The worst case over all penalties is not tested.
  Theorems 2, 5 and 9: Hold on Doppler and HeaviSine. On the sine the gap falls little.
  Theorem 3: The gap is small. It falls with n on Doppler, and not on Bumps up to n = 1,024.
  Theorem 6 and Corollary 8: Hold. The loss falls with n, with or without a bound on the penalty.
  Theorem 7: Its condition is not met on the uneven signals, where the range of the selected penalty grows with n.
  Theorem 10: The ratio falls towards 1 on Doppler and HeaviSine. On the sine it stays far from 1, even with a bounded penalty.
Shi & Tsai (1999):
  Table 1: Agrees but for two cells, under a knot search that was calibrated to the four tables.
  Table 2: Agrees, under that search.
  Table 3: Agrees but for one cell of Cp, under that search.
  Table 4: Agrees, under that search and a rebuilt design.
  Figure 1: As in the paper, AICC follows the discrepancy from the true order on, and the others lie far below it.
  Theorem 1: Not seen. AICC's ratio does not fall by n = 51,200.
  Corollary 1: Holds, and with it the Lemma. The loss falls with n.
  Theorem 2 and Corollary 3: SIC is near the optimum of this risk at every n.
  Corollary 2: The ratio falls with few places for knots, and slowly with many.
  Theorem 3 and Corollary 4: Hold.
Xu, Shang & Cheng (2019):
  Figure 1(a): Holds. Dividing cuts the time of the dense algebra.
  Figure 1(b) and (c): Hold. dGCV is near the oracle, and nGCV is not.
  Figure 1(d): Holds. nGCV's penalty grows with m, and dGCV's is level until m is large.
  Figure 1(e) and (f): Hold. The loss inflates where dGCV's penalty drops.
  Figure 2: Holds. The rate rule with C = 1 is far worse.
  Figure 3(a): Holds up to m = 64; the paper says 128.
  Figure 3(b): Holds. The score follows the loss.
  Figure 4: dGCV is near the oracle where the grid holds the optimum, which is at small m. Correlation matters more than the paper says.
  Figure 5(a): Holds for dGCV*. The dense time of dGCV falls little, since it predicts every row.
  Figure 5(b): Holds.
  Figure 5(c): Holds.
  Figure 6: Holds. Scoring on more than a fifth of the partitions costs little.
  Figure 7: Not reproduced, for want of the data.
  Figure 7 on other data: A stand-in. The time falls from one core to two; more were not tried.
  Figure 8(a): Not reproduced, for want of the data.
  Figure 8(a) on other data: A stand-in. The score is nearly level in the penalty.
  Figure 8(b): Not reproduced, for want of the data.
  Figure 8(b) on other data: A stand-in. The score is nearly level from bandwidth 3 on.
  Figure 8(c): Not reproduced, for want of the data.
  Figure 8(c) on other data: A stand-in. The tuned error is within 3% of the grid's lowest, and no lower than the fixed choice's.
  Sections 3.3 and 3.5: The Cp form and Newton's method select fits as good as dGCV's on a grid.
  Section 4: The selected fit's loss is near the oracle's, but the ratio does not fall beyond N = 4,096.
  Theorem 1 and Lemma 1: Hold at a fixed penalty. At one that falls with N, the error does not shrink by N = 65,536.
  Lemmas 2 and 3: C1 and C4 fall with N at a small m. C1 is large where partitions have few rows. Lemma 3's own conditions are not checked.
Yoshida (2013):
  Section 3.2: Holds for centred components. The two solvers agree.
  Section 4: Backfitting is the faster only with many coefficients and independent covariates.
  Theorem 3.1: The penalty term gives the bias from n = 1,000 on, and the ridge term is negligible.
  Theorem 3.2: Holds under a very light penalty. Under a usual one the variance is overstated.
  Propositions 3.3 and 3.4: Not seen. The second stage's change falls more slowly than claimed, and not at all under correlation.
  Theorem 3.5: The errors are normal, with a smaller variance than the theorem's.
  Theorem 3.6: Fails without centring. The levels of the components depend on the start at every n.
  Corollary 3.7: Holds. The error falls at least as fast as the bound.
