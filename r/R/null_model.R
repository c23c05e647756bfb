null_model <- function(x, statistics = NULL, samples = 1000, ..., species = c("columns", "rows")) {
  options <- given_options(...)
  options$samples <- samples
  options$seed <- options[["seed"]] %||% new_seed()
  specs <- named_statistics(statistics, substitute(statistics))
  input <- as_input(x, options, turn = match.arg(species) == "columns")
  if (!is.null(statistics)) {
    input$options$statistics <- lapply(seq_along(specs), function(at) {
      if (is.function(specs[[at]])) list(name = names(specs)[at], number = at) else specs[[at]]
    })
  }
  make <- NULL
  reply <- ask("study", input, function(event) {
    if (event$event == "measure") {
      return(measured(specs[[event$number]](make(event)), names(specs)[event$number]))
    }
    is_table <- if (is.null(input$x)) event$kind == "bipartite" else is.matrix(input$x)
    make <<- if (is_table) matrix_maker(event, input) else graph_maker(event, input)
    NULL
  })
  as_result(reply, input)
}

# A list of single names and functions. A function's name is the list's, or else its variable's.
named_statistics <- function(statistics, written) {
  specs <- if (is.function(statistics)) list(statistics) else as.list(statistics)
  is_listed <- is.call(written) && deparse(written[[1]])[1] %in% c("c", "list")
  written <- if (is.function(statistics)) list(written) else if (is_listed) as.list(written)[-1]
  is_variable <- function(code) is.name(code) || (is.call(code) && identical(code[[1]], quote(`::`)))
  named <- lapply(seq_along(specs), function(at) {
    spec <- specs[[at]]
    if (is.character(spec)) {
      return(as.list(unname(spec)))
    }
    if (!is.function(spec)) fail("a statistic must be a name or a function")
    name <- names(specs)[at] %||% ""
    if (!nzchar(name) && length(written) == length(specs) && is_variable(written[[at]])) {
      name <- sub(".*::", "", deparse(written[[at]]))
    }
    structure(list(spec), names = if (nzchar(name)) chartr(".:", "__", name) else "statistic")
  })
  do.call(c, named)
}

# Of a list, such as vegan's indices return, oecosimu() too takes the `statistic`.
measured <- function(value, name) {
  if (is.list(value)) value <- value[["statistic"]] %||% unlist(value)
  value <- value %||% NA
  if (!(is.numeric(value) || is.logical(value)) || !length(value)) {
    fail("the statistic ", name, " returned no numbers; return a number, NA or a named vector")
  }
  keys <- if (length(value) > 1) labels_of(names(value), length(value))
  list(values = as_bytes(as.double(value)), names = as.list(keys))
}

as_result <- function(reply, input) {
  summary <- reply$summary
  outcomes <- summary$statistics
  keys <- c(
    "observed", "mean", "sd", "z", "p_joint", "undecided", "p_greater", "p_less", "p_two_sided",
    "withheld", "note"
  )
  columns <- sapply(keys, function(key) lapply(outcomes, `[[`, key), simplify = FALSE)
  tables <- lapply(reply$tables, as_frame)
  names(tables) <- as.character(swap_sides(names(tables), input))
  result <- c(
    list(
      statistics = as_frame(c(list(statistic = as.list(names(outcomes))), columns)),
      p_overall = summary$p_overall %||% NA_real_,
      values = as_frame(reply$values[names(outcomes)]),
      tables = tables,
      labels = input$sides,
      warnings = as_column(summary$warnings),
      methods = paste0(if (input$turned) "The table had species as its rows. ", reply$methods),
      references = as_column(reply$references),
      report = reply$report,
      text = swap_sides(reply$text, input)
    ),
    summary[c("kind", "method", "exact", "p_values_exact", "seed", "samples")]
  )
  structure(result, class = "batchgen_result")
}

print.batchgen_result <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

as.data.frame.batchgen_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(x$statistics, row.names = row.names)
}

plot.batchgen_result <- function(x, which = NULL, ...) {
  distinct <- vapply(x$values, function(values) length(unique(values[is.finite(values)])), 1L)
  defined <- names(x$values)[distinct > 0]
  if (is.null(which)) {
    ranked <- order(x$statistics$p_joint, -abs(x$statistics$z))
    telling <- ranked[distinct[ranked] > 1 | (all(distinct < 2) & distinct[ranked] > 0)]
    which <- names(x$values)[sort(utils::head(telling, 9))]
  }
  if (!length(which) || !all(which %in% defined)) {
    fail("which must name statistics that have values; there are: ", toString(defined))
  }
  if (length(which) > 1) {
    before <- graphics::par(mfrow = grDevices::n2mfrow(length(which)), mar = c(4, 4, 3, 1) + 0.1)
    on.exit(graphics::par(before))
  }
  for (name in which) histogram(x$values[[name]], x$statistics[x$statistics$statistic == name, ], ...)
  invisible(x)
}

histogram <- function(values, outcome, ...) {
  values <- values[is.finite(values)]
  span <- diff(range(values))
  breaks <- if (all(values == round(values)) && span <= 40) {
    seq(min(values) - 0.5, max(values) + 0.5) # a bar for each whole number
  } else if (span == 0) {
    values[1] * c(0.99, 1.01)
  } else {
    15
  }
  bins <- graphics::hist(values, breaks, plot = FALSE)
  caption <- c(
    paste("observed", format(outcome$observed, digits = 4)),
    if (!is.na(outcome$p_joint)) paste("joint p =", format(outcome$p_joint, digits = 2)),
    if (outcome$undecided) "undecided"
  )
  own <- list(
    main = outcome$statistic, xlab = toString(caption), ylab = "Samples", col = "grey60", border = NA,
    xlim = range(bins$breaks, outcome$observed, finite = TRUE)
  )
  do.call(plot, c(list(bins), utils::modifyList(own, list(...))))
  graphics::abline(v = outcome$observed, col = "red", lwd = 2)
}

as_dist <- function(x, table = "between_sets", statistic = NULL, value = "z") {
  if (!inherits(x, "batchgen_result")) fail("x must be a result of null_model()")
  rows <- x$tables[[table]]
  if (is.null(rows[["source"]])) fail("x has no table of pairs called ", table, "; ask for it in tables")
  if (!is.numeric(rows[[value]])) fail("value must name a column of numbers, such as z or observed")
  if (length(known <- sort(unique(rows[["statistic"]])))) {
    if (length(statistic <- statistic %||% known) != 1 || !statistic %in% known) {
      fail("statistic must be one of: ", toString(known))
    }
    rows <- rows[rows$statistic == statistic, ]
  }
  labels <- sort(unique(c(rows$source, rows$target)))
  for (side in x$labels) if (all(labels %in% side)) labels <- intersect(side, labels)
  ends <- cbind(match(rows$source, labels), match(rows$target, labels))
  ends <- cbind(pmax(ends[, 1], ends[, 2]), pmin(ends[, 1], ends[, 2]))
  if (anyDuplicated(ends)) fail("the pairs have a value in each direction, which a dist cannot hold")
  cells <- matrix(NA_real_, length(labels), length(labels), dimnames = list(labels, labels))
  stats::as.dist(replace(cells, ends, rows[[value]]))
}

write_report <- function(x, path = "report.html") {
  if (!inherits(x, "batchgen_result")) fail("x must be a result of null_model()")
  writeLines(x$report, path, useBytes = TRUE)
  invisible(path)
}
