library(mgcv)

# A returned model is asked for its predictions, its degrees of freedom and its intervals.
penalized <- function(x, y, k = 60) gam(y ~ s(x, bs = "cr", k = k), method = "REML")

local_quadratic <- function(x, y, points = 12) {
  loess(y ~ x, span = points / length(x), surface = "direct")
}
