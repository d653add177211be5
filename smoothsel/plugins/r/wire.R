# Messages to and from session.py, in the bytes that wire.py describes. A message is a file, and a
# line on standard input or output says that it is ready, since R has no portable binary pipe.

TYPES <- c(null = 0L, double = 1L, logical = 2L, string = 3L, list = 4L,
           r_object = 5L, r_function = 6L, python_function = 7L)

held <- new.env()  # the objects that Python refers to, by number
last_number <- 0L

hold <- function(value) {
  last_number <<- last_number + 1L
  held[[as.character(last_number)]] <- value
  last_number
}

read_strings <- function(from, count) {
  texts <- readBin(from, "character", count)
  Encoding(texts) <- "UTF-8"
  texts
}

decode <- function(from) {
  header <- readBin(from, "integer", 4L)
  count <- header[2]
  shape <- if (header[3]) readBin(from, "integer", header[3])
  value <- switch(names(TYPES)[header[1] + 1L],
    null = NULL,
    double = readBin(from, "double", count),
    logical = as.logical(readBin(from, "double", count)),
    string = read_strings(from, count),
    list = lapply(seq_len(count), function(i) decode(from)),
    python_function = function(...) ask(list("call", count, list(...))),
    held[[as.character(count)]]
  )
  if (header[3]) dim(value) <- shape
  if (header[4]) names(value) <- read_strings(from, count)
  value
}

type_of <- function(value) {
  if (is.null(value)) "null"
  else if (is.function(value)) "r_function"
  else if (is.character(value) || is.factor(value)) "string"
  else if (is.logical(value)) "logical"
  else if (is.numeric(value)) "double"
  else if (is.list(value) && (!is.object(value) || is.data.frame(value))) "list"
  else "r_object"
}

# Only lists keep their names: those of fitted values and coefficients are row labels.
encode <- function(value, to) {
  type <- type_of(value)
  if (startsWith(type, "r_")) return(writeBin(c(TYPES[[type]], hold(value), 0L, 0L), to))
  shape <- if (type %in% c("double", "logical") && length(dim(value)) > 1) dim(value)
  labels <- if (type == "list") names(value)
  writeBin(c(TYPES[[type]], length(value), length(shape), !is.null(labels), shape), to)
  if (type == "list") for (item in value) encode(item, to)
  else if (type == "string") writeBin(enc2utf8(as.character(value)), to, useBytes = TRUE)
  else if (type != "null") writeBin(as.double(value), to)
  if (!is.null(labels)) writeBin(enc2utf8(labels), to, useBytes = TRUE)
}

send <- function(message) {
  to <- file(MESSAGE_FILE, "r+b")
  encode(message, to)
  close(to)
  while (sink.number()) sink()  # a method's forgotten sink() would swallow the line
  cat(READY, "\n", sep = "")
  flush(stdout())
}

receive <- function() {
  if (!length(readLines(signals, 1L))) quit(save = "no")
  from <- file(MESSAGE_FILE, "rb", raw = TRUE)
  on.exit(close(from))
  decode(from)
}

# Serves Python's calls until it answers. So each side may call back into the other.
ask <- function(question) {
  send(question)
  repeat {
    message <- receive()
    switch(message$kind,
      call = send(answer(message)),
      value = return(message$value),
      error = stop(message$value, call. = FALSE)
    )
  }
}

answer <- function(message) {
  rm(list = as.character(as.integer(message$released)), envir = held)
  if (!is.null(message$seed)) {
    set.seed(message$seed, "Mersenne-Twister", "Inversion", "Rejection")
    setwd(message$folder)
  }
  warned <- character()
  note <- function(condition) {
    warned <<- c(warned, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  target <- if (is.character(message$target)) get(message$target, bridge) else message$target
  arguments <- message$arguments
  names(arguments) <- sub("^[0-9]+$", "", names(arguments))
  outcome <- tryCatch(
    list("value", withCallingHandlers(do.call(target, arguments), warning = note)),
    error = function(condition) list("error", describe(condition))
  )
  c(outcome, list(as.list(unique(warned))))
}

describe <- function(condition) {
  caller <- conditionCall(condition)[[1]]
  is_named <- is.name(caller) || (is.call(caller) && identical(caller[[1]], quote(`::`)))
  paste0(conditionMessage(condition), if (is_named) paste0(" (in ", deparse(caller), ")"))
}
