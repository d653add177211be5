# Writes mgcv.csv: additive P-splines fitted by mgcv, for tests/estimators/additive/test_mgcv.py.
# From the top of the repository: Rscript tests/reference/mgcv.R
library(mgcv)

air <- na.omit(read.csv("tests/data/airquality.csv"))
air$y <- air$Ozone^(1 / 3)
smooth <- c("Solar.R", "Wind", "Temp")
segments <- 7

# Every tenth row, then two rows that lie beyond the data.
rows <- rbind(
  air[seq(1, nrow(air), 10), c(smooth, "Day")],
  data.frame(Solar.R = c(-50, 400), Wind = c(25, 0), Temp = c(40, 110), Day = c(1, 40))
)

fit <- function(case, degree = 3, order = 2, w = rep(1, nrow(air)), method = "GCV.Cp", sp = NULL) {
  knots <- lapply(air[smooth], function(x) {
    min(x) + diff(range(x)) * (-degree:(segments + degree)) / segments
  })
  terms <- sprintf("s(%s, bs = 'ps', k = %d, m = c(%d, %d))", smooth, segments + degree, degree - 1, order)
  model <- gam(
    reformulate(c("Day", terms), "y"), data = air, knots = knots, weights = w, method = method, sp = sp,
    control = gam.control(scalePenalty = FALSE, newton = list(conv.tol = 1e-11))
  )
  mean <- predict(model, rows, se.fit = TRUE)
  components <- predict(model, rows, type = "terms", se.fit = TRUE)
  design <- predict(model, rows, type = "lpmatrix")
  values <- list(
    fitted = mean$fit,
    bayesian = mean$se.fit,
    sandwich = sqrt(rowSums(design %*% model$Ve * design)),
    components = t(components$fit[, -1]),
    component_errors = t(components$se.fit[, -1]),
    component_df = sapply(model$smooth, function(s) sum(model$edf[s$first.para:s$last.para])),
    df = sum(model$edf),
    sigma = sqrt(model$sig2),
    score = model$gcv.ubre,
    coef = coef(model)["Day"]
  )
  data.frame(case, quantity = rep(names(values), lengths(values)), value = signif(unname(unlist(values)), 11))
}

results <- rbind(
  fit("fixed", sp = c(5, 0.5, 20)),
  fit("weighted", sp = c(5, 0.5, 20), w = air$Month),
  fit("quadratic", sp = c(5, 0.5, 20), degree = 2, order = 1),
  fit("gcv"),
  fit("reml", method = "REML")
)
versions <- sprintf("# %s, mgcv %s", R.version.string, packageVersion("mgcv"))
table <- capture.output(write.csv(results, row.names = FALSE, quote = FALSE))
writeLines(c(versions, table), "tests/reference/mgcv.csv")
