# Calling a user's function of each kind, and putting its result in the form that Python expects.

# Arguments go by name, so that deparse(substitute(x)) in a model does not print all of the data.
call_by_name <- function(home, name, given, settings = list()) {
  symbols <- lapply(names(given), as.name)
  eval(as.call(c(get(name, home, mode = "function"), symbols, settings)), given, home)
}

call_function <- function(home, name, given, settings) {
  names(given) <- sprintf("argument%d", seq_along(given))
  call_by_name(home, name, as.list(given), settings)
}
call_criterion <- call_function

call_scenario <- function(home, name, given, settings) {
  data <- call_by_name(home, name, list(), settings)
  if (!is.list(data)) stop("a scenario returns a list with x and y", call. = FALSE)
  lapply(data, function(entry) if (is.data.frame(entry)) data.matrix(entry) else entry)
}

call_measure <- function(home, name, given, settings) {
  fit <- list2env(given[[1]][c("predict")])
  delayedAssign("fitted", given[[1]]$fitted(), assign.env = fit)
  delayedAssign("estimator", given[[1]]$estimator(), assign.env = fit)
  score <- call_by_name(home, name, list(fit = fit, data = given[[2]]), settings)
  if (is.atomic(score) && length(score) > 1 && !is.null(names(score))) as.list(score) else score
}

call_estimator <- function(home, name, given, settings) {
  x <- given[[1]]
  result <- call_by_name(home, name, list(x = x, y = given[[2]]), settings)
  if (type_of(result) == "r_object") return(model_entries(result, x, home))
  if (!is.list(result)) return(result)
  if (identical(names(result), c("x", "y"))) {  # as from lowess, ksmooth and supsmu
    curve <- approxfun(result$x, result$y, rule = 2, ties = mean)
    return(list(predict = function(x) curve(x)))
  }
  if (type_of(result[["model"]]) == "r_object") {
    entries <- model_entries(result[["model"]], x, home)
    result <- c(result, entries[setdiff(names(entries), names(result))])
  }
  result
}

# The predictors under each name that a formula is likely to have used.
as_new_data <- function(x) {
  if (!is.matrix(x)) return(list2DF(list(x = x)))
  columns <- rep(lapply(seq_len(ncol(x)), function(j) x[, j]), 4)
  names(columns) <- paste0(rep(c("x", "X", "V", "x."), each = ncol(x)), seq_len(ncol(x)))
  frame <- list2DF(columns)
  frame$x <- frame$X <- x
  frame
}

model_entries <- function(model, x, home) {
  # From the user's file, where a predict method of their own may be.
  predicted <- function(...) do.call(predict, list(model, ...), envir = home)
  part <- function(name) if (is.list(model)) model[[name]]
  variables <- if (!is.null(part("terms"))) all.vars(delete.response(part("terms")))
  entries <- list(model = model)
  entries$df <- if (!is.null(part("edf"))) sum(part("edf")) else c(part("trace.hat"), part("df"), part("rank"))[1]

  # Given new data that lack a variable, predict() would silently use the old one.
  is_per_row <- function(variable) {
    NROW(get0(variable, environment(part("terms")), ifnotfound = x)) == NROW(x)
  }
  unknown <- Filter(is_per_row, setdiff(variables, names(as_new_data(x))))
  if (length(unknown)) {
    stop("the model's formula uses ", paste(unknown, collapse = ", "), ", so it cannot predict at a ",
         "given x; write it in x (or x1, x2, ...), or return fitted values or a function of x", call. = FALSE)
  }

  is_formula_model <- length(variables) || inherits(model, c("lm", "loess"))
  entries$predict <- function(x) {
    values <- if (inherits(model, "glm")) predicted(as_new_data(x), type = "response")
      else if (is_formula_model) predicted(as_new_data(x))
      else predicted(x)
    as.vector(if (is.list(values)) values$y else values)
  }
  if (inherits(model, c("lm", "loess"))) {
    entries$predict_interval <- function(x, level = 0.95) {
      at <- predicted(as_new_data(if (NCOL(x) == 1) drop(x) else x), se = TRUE)
      upper_tail <- (1 + level) / 2
      reach <- as.vector(at$se.fit) * if (is.null(at[["df"]])) qnorm(upper_tail) else qt(upper_tail, at$df)
      to_mean <- if (inherits(model, "glm")) family(model)$linkinv else identity
      ends <- cbind(to_mean(as.vector(at$fit) - reach), to_mean(as.vector(at$fit) + reach))
      list(pmin(ends[, 1], ends[, 2]), pmax(ends[, 1], ends[, 2]))
    }
  }
  entries
}
