# Many replicates in one call. Each has the seed and the warnings that it would have had alone.

# Calls step(1), step(2), ... until all are done or the time is up. One that fails is left out, for
# Python to call by itself.
for_each <- function(step, seeds, time_allowed, keep_states = FALSE) {
  collect_now_and_then()
  count <- length(seeds)
  values <- states <- warned <- vector("list", count)
  seconds <- rep(NA_real_, count)
  i <- 0L
  now <- unclass(Sys.time())
  deadline <- now + time_allowed
  note <- function(condition) {
    if (getOption("warn") >= 2) return()
    warned[[i]] <<- c(warned[[i]], conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  # The handlers are set up once, and again after each error.
  while (i < count && now <= deadline) {
    tryCatch(error = function(condition) restore_process(), withCallingHandlers(warning = note, {
      while (i < count && now <= deadline) {
        i <- i + 1L
        start <- now
        set_seed(seeds[i])
        value <- step(i)
        restore_process()
        if (!is.null(value)) values[[i]] <- value
        if (keep_states && !is.atomic(value)) states[[i]] <- users$.Random.seed
        now <- unclass(Sys.time())
        seconds[i] <- now - start
      }
    }))
    now <- unclass(Sys.time())
  }
  done <- which(!is.na(seconds))
  warned <- `names<-`(warned[done], sprintf("%d", seq_along(done) - 1L))
  list(
    values = values[done], states = states[done],
    about = list(
      reached = i, done = as.array(done - 1L), seconds = as.array(pmax(seconds[done], 0)),
      warnings = lapply(warned[lengths(warned) > 0], function(texts) as.list(unique(texts)))
    )
  )
}

# The values of past blocks leave R's heap in a state in which, after some 40,000 t tests, each takes
# two fifths longer. A full collection mends that, and R seldom makes one by itself.
collect_now_and_then <- function() {
  start <- proc.time()[["user.self"]]
  if (start < next_collection) return()
  gc(FALSE)
  now <- proc.time()[["user.self"]]
  next_collection <<- now + WORK_PER_COLLECTION * (now - start)
}
next_collection <- 1  # in seconds of CPU
WORK_PER_COLLECTION <- 40  # so collections take at most a fortieth of the time

draw_block <- function(name, settings, design_seed, seeds, time_allowed) {
  block <- for_each(drawing(name, settings, design_seed), seeds, time_allowed)
  list(block$about, hold(block$values), have_one_form(block$values))
}

# `columns` has a list of values for each argument that differs between replicates.
fit_block <- function(name, columns, places, settings, predictors, seeds, time_allowed) {
  arguments <- .mapply(list, lapply(columns, `[`, places + 1), settings)
  call <- as_call(users_function(name), c(lapply(columns, function(column) NULL), settings))
  block <- for_each(function(i) fit_by(call, arguments[[i]], predictors), seeds, time_allowed, TRUE)
  list(block$about, stacked(block$values), hold(block$states))
}

all_same <- function(values) length(unique(values)) == 1

entry_of_each <- function(block, name) lapply(block, .subset2, name)

# Whether a Dataset would accept every one of them, and read it alike, if it accepts the first.
have_one_form <- function(block) {
  if (!all_same(lapply(block, names)) || any(c("known", "") %in% names(block[[1]]))) return(FALSE)
  all(vapply(names(block[[1]]), function(name) {
    column <- entry_of_each(block, name)
    if (!all_same(lapply(column, class))) return(FALSE)
    if (!grepl("^(truth|weights|[xy](_test|_validation)?)$", name, ignore.case = TRUE)) return(TRUE)
    if (!all_same(lapply(column, attributes)) || !all_same(lengths(column))) return(FALSE)
    if (is.list(column[[1]]) && !all_same(lapply(column, lapply, class))) return(FALSE)
    if (is.list(column[[1]])) column <- Filter(is.numeric, unlist(column, recursive = FALSE))
    numbers <- unlist(column, use.names = FALSE)
    is.atomic(numbers) && !any(is.infinite(numbers)) && (grepl("^[xyXY]", name) || !anyNA(numbers))
  }, NA))
}

# With `as_numbers`, in the form that a Dataset gives x and y: doubles, named by column only.
hold_entry <- function(block, name, as_numbers) {
  column <- entry_of_each(block, name)
  first <- column[[1]]
  if (as_numbers && NCOL(first) > 1) {
    shape <- list(dim = dim(first))
    shape$dimnames <- if (!is.null(colnames(first))) list(NULL, colnames(first))
    column <- lapply(column, function(value) `attributes<-`(as.double(value), shape))
  } else if (as_numbers && (!is.double(first) || !is.null(attributes(first)))) {
    column <- lapply(column, as.double)
  }
  hold(column)
}

stack_entry <- function(block, name) stacked(entry_of_each(block, name))

# Values of one form as a few long vectors, which cost far less to send than many short ones.
stacked <- function(values) {
  first <- if (length(values)) values[[1]]
  if (!length(values) || !all_same(lapply(values, class))) return(list("each", values))
  if (!is_data(first)) return(list("held", hold(values), type_of(first)))
  if (is.object(first) || !all_same(lapply(values, attributes)) || !all_same(lengths(values))) {
    return(list("each", values))
  }
  if (is.list(first)) {
    has_names <- length(names(first)) && !anyDuplicated(names(first))
    if (!has_names) return(list("each", values))
    places <- `names<-`(seq_along(first), names(first))
    return(list("entries", lapply(places, function(j) stack_entry(values, j))))
  }
  numbers <- unlist(values, use.names = FALSE)
  # One missing integer would turn all of them into Python's floats.
  is_exact <- is.double(first) || (is.integer(first) || is.logical(first)) && !anyNA(numbers)
  is_one_type <- !is.array(first) || all_same(lapply(values, typeof))  # else the class has shown it
  if (!is_exact || !is_one_type || !length(first)) return(list("each", values))
  list("rows", first, as.array(numbers))
}
