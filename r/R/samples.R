NOT_FOR_SAMPLES <- c("seed", "samples", "statistics", "tables", "output", "tree", "distances", "paths")

exact <- function(..., method = "exact") {
  if (!requireNamespace("vegan", quietly = TRUE)) fail("exact() needs vegan; install it")
  options <- given_options(..., method = method, refused = NOT_FOR_SAMPLES)
  options$method <- method %||% "exact"
  options$kind <- options[["kind"]] %||% "bipartite"
  options$format <- "matrix"
  # vegan must know this before it shows the table, which larger values need for their meaning.
  outline <- function(value) if (is.atomic(value) && length(value) == 1) c(value) else "later"
  type <- ask("cell_type", list(options = lapply(options[names(options) != "strata"], outline)))
  mode <- if (type == "double") "double" else "integer"
  draw <- function(x, n, nr, nc, rs, cs, rf, cf, s, fill, thin) {
    if (options$kind != "bipartite" && any(diag(x) != 0)) {
      fail("x has loops, which no sample has; set its diagonal to 0")
    }
    if (options$kind == "undirected" && !isSymmetric(unname(x))) {
      fail('x is not symmetric; set kind = "directed"')
    }
    input <- as_input(x, c(options, samples = n, seed = new_seed()))
    cells <- NULL
    on.exit(rm(cells)) # or vegan would copy the array to name it
    ask("tables", input, function(event) {
      if (event$event == "room") cells <<- vector(mode, prod(nr, nc, n))
      if (event$event == "cells") cells[event$places] <<- as.vector(event$values, mode)
      NULL
    })
    dim(cells) <- c(nr, nc, n)
    cells
  }
  name <- paste(c("batchgen", options$method, options[["keep"]]), collapse = " ")
  vegan::commsim(name, draw, binary = type == "binary", isSeq = FALSE, mode = mode)
}

sample_graphs <- function(graph, n = 1, ...) {
  if (!inherits(graph, "igraph")) fail("graph must be an igraph graph")
  if (!igraph::is_simple(graph)) {
    fail("the graph has loops or repeated edges, which no sample has; use igraph::simplify()")
  }
  options <- given_options(..., refused = NOT_FOR_SAMPLES)
  input <- as_input(graph, c(options, list(samples = n %||% NA, seed = new_seed())))
  drawn <- ask("graphs", input)
  graphs <- lapply(drawn$graphs, graph_maker(drawn$vertices, input))
  structure(graphs, method = drawn$method, exact = drawn$exact)
}

# Each of these gives a function from a sample's edges and weights to an R object.

graph_maker <- function(vertices, input) {
  labels <- as_column(vertices$labels)
  attributes <- lapply(vertices$attributes, as_column)
  places <- seq_along(labels)
  if (is.null(input$x) || !setequal(labels, input$sides[[1]])) {
    attributes$name <- labels
  } else {
    places <- match(labels, input$sides[[1]]) # Python has the left side first
    own <- igraph::vertex_attr(input$x)
    added <- attributes[setdiff(names(attributes), c(names(own), "strata"))]
    attributes <- c(own, lapply(added, `[`, order(places)))
  }
  empty <- igraph::make_empty_graph(length(labels), vertices$kind == "directed")
  for (name in names(attributes)) {
    empty <- igraph::set_vertex_attr(empty, name, value = attributes[[name]])
  }
  function(sample) {
    weights <- if (!is.null(sample$weights)) list(weight = sample$weights)
    igraph::add_edges(empty, places[sample$edges + 1L], attr = as.list(weights))
  }
}

matrix_maker <- function(vertices, input) {
  labels <- as_column(vertices$labels)
  is_left <- seq_along(labels) <= vertices$left
  sides <- if (vertices$left) list(labels[is_left], labels[!is_left]) else list(labels, labels)
  empty <- matrix(0L, length(sides[[1]]), length(sides[[2]]))
  if (input$turned) empty <- t(empty)
  if (input$turned) sides <- rev(sides)
  is_whole <- identical(dim(empty), dim(input$x)) && is.null(input$options[["paths"]]) # no item came or went
  dimnames(empty) <- if (is_whole) dimnames(input$x) else sides
  function(sample) {
    cells <- matrix(sample$edges, ncol = 2, byrow = TRUE) + 1L
    cells[, 2] <- cells[, 2] - vertices$left
    if (input$turned) cells <- cells[, 2:1, drop = FALSE]
    if (vertices$kind == "undirected") cells <- rbind(cells, cells[, 2:1])
    replace(empty, cells, sample$weights %||% 1L)
  }
}
