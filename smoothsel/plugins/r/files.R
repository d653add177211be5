# Running a user's file, and finding out what it depends on.

# Each file has its own environment. `read` gives the text of a file that it sources.
run_file <- function(path, read) {
  attached <- new.env(parent = globalenv())
  home <- new.env(parent = attached)
  attached$source <- function(file, local = FALSE, ...) {
    into <- if (isTRUE(local)) parent.frame() else if (is.environment(local)) local else home
    invisible(eval(parse(text = read(file), keep.source = FALSE, encoding = "UTF-8"), into))
  }
  # The search path is shared, so another file's library() could mask this one's gam().
  for (name in c("library", "require")) local({
    attach_package <- get(name, baseenv())
    attached[[name]] <- function(package, ..., character.only = FALSE) {
      if (!character.only) package <- as.character(substitute(package))
      result <- suppressPackageStartupMessages(attach_package(package, ..., character.only = TRUE))
      on_path <- paste0("package:", package)
      if (on_path %in% search()) {
        for (export in setdiff(ls(on_path), c("library", "require", "source"))) local({
          kept <- export
          delayedAssign(kept, get(kept, on_path), assign.env = attached)
        })
      }
      invisible(result)
    }
  })
  attached$source(path)
  home
}

describe_function <- function(home, name) {
  if (!exists(name, home, mode = "function")) return(list(choices = as.list(ls(home))))
  target <- get(name, home, mode = "function")
  defaults <- formals(args(target))
  asks_if_missing <- "missing" %in% all.names(body(target))
  parameters <- lapply(names(defaults), function(parameter) {
    is_empty <- identical(defaults[[parameter]], quote(expr = ))
    literal <- if (!is_empty && is.atomic(defaults[[parameter]])) defaults[[parameter]]
    list(name = parameter, required = is_empty && !asks_if_missing, default = literal)
  })
  list(parameters = parameters)
}

# The code without comments or layout, and the packages and files that it names.
inspect_text <- function(text, path) {
  code <- parse(text = text, srcfile = path, keep.source = FALSE, encoding = "UTF-8")
  packages <- files <- character()
  visit <- function(node) {
    if (is.call(node) && is.name(node[[1]]) && length(node) > 1) {
      called <- as.character(node[[1]])
      loads <- c("::", ":::", "library", "require", "requireNamespace", "loadNamespace")
      if (called %in% loads) packages <<- c(packages, as.character(node[[2]])[1])
      if (called == "source" && is.character(node[[2]])) files <<- c(files, node[[2]])
    }
    if (is.call(node) || is.pairlist(node) || is.expression(node)) lapply(as.list(node), visit)
  }
  visit(code)
  plain <- unlist(lapply(code, deparse, control = c("keepInteger", "keepNA", "digits17")))
  list(code = paste(plain, collapse = "\n"), packages = as.list(packages), files = as.list(files))
}

attached_packages <- function(home) {
  exports <- ls(parent.env(home))
  Filter(function(package) {
    names <- ls(paste0("package:", package))
    length(names) && all(names %in% exports)
  }, as.list(.packages()))
}

# Of R, of these packages and of those that they need. They are loaded, so that no fit waits.
versions <- function(packages) {
  packages <- setdiff(packages, "R")
  found <- list(R = as.character(getRversion()))
  pending <- unlist(packages)
  while (length(pending)) {
    package <- pending[1]
    pending <- pending[-1]
    if (!is.null(found[[package]]) || !nzchar(system.file(package = package))) next
    about <- utils::packageDescription(package)
    found[[package]] <- about$Version
    pending <- c(pending, trimws(sub("\\(.*", "", unlist(strsplit(c(about$Depends, about$Imports, ""), ",")))))
    pending <- setdiff(pending, "")
  }
  for (package in intersect(unlist(packages), names(found))) requireNamespace(package, quietly = TRUE)
  found
}
