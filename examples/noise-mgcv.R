# mgcv under each kind of noise, for noise-mgcv.yaml and counts-mgcv.yaml.
library(mgcv)

fit <- function(x, y, family = "gaussian") {
  gam(y ~ s(x, bs = "cr", k = 30), family = get(family)(), method = "REML")
}

fit_ar1 <- function(x, y) {
  model <- gamm(y ~ s(x, bs = "cr", k = 30), data = data.frame(x, y), correlation = nlme::corAR1(), method = "REML")$gam
  class(model) <- c("gam", "lm") # as gam() has it, which gives the intervals
  model
}
