# From R's objects to what the bridge takes. An input is a list of:
#   network  the message
#   options  with R's own forms translated
#   sides    the labels of the rows and of the columns; for a graph, the vertices' twice
#   x        the matrix or graph, if it is one
#   turned   whether the columns were sent as the left side
#   has_strata

as_input <- function(x, options, turn = FALSE) {
  table <- as_table(x, options)
  input <- if (inherits(x, "igraph")) {
    graph_input(x, options)
  } else if (!is.null(table)) {
    table_input(table, options, turn)
  } else if (is.data.frame(x) || is.matrix(x)) {
    frame <- as.data.frame(x)
    if (is.null(colnames(x))) options$header <- FALSE
    list(network = frame_message(frame), options = options, turned = FALSE)
  } else if (is.character(x) && length(x) == 1 && !is.na(x)) {
    list(network = path.expand(x), options = options, turned = FALSE)
  } else {
    fail("x must be a matrix, a data frame, an igraph graph or a file's path")
  }
  if (!is.null(input$x) && !is.null(options[["ignore"]])) {
    fail("ignore is for files; take the rows and columns out of x")
  }
  input$has_strata <- !is.null(options[["strata"]])
  input$options <- translated(input)
  input
}

given_options <- function(..., refused = NULL) {
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options) || anyDuplicated(names(options))) {
    fail('give each option once and by name, as in keep = "degrees"')
  }
  for (key in intersect(names(options), refused)) {
    fail(key, " does not apply here; leave it out", if (key == "seed") ", and call set.seed()")
  }
  options[!vapply(options, is.null, NA)]
}

new_seed <- function() sample.int(1e15, 1)

# The matrix in x, or NULL if it has none or lists edges.
as_table <- function(x, options) {
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  format <- options[["format"]]
  is_stated <- identical(format, "matrix")
  lists_edges <- !is.null(c(format, options[["columns"]])) ||
    all(c("from", "to") %in% tolower(colnames(x))) ||
    all(c("source", "target") %in% tolower(colnames(x)))
  if (!(is.data.frame(x) || is.matrix(x)) || (lists_edges && !is_stated)) {
    return(NULL)
  }
  if (is.data.frame(x)) x <- frame_matrix(x, is_stated)
  if (!is.numeric(x) && !is.logical(x)) {
    return(NULL)
  }
  is_narrow <- ncol(x) %in% 2:3 && nrow(x) > ncol(x)
  if (is_narrow && !is_stated && is.null(rownames(x)) && any(x > 1, na.rm = TRUE)) {
    fail('x could be a table or list edges; set format = "matrix" or format = "edgelist"')
  }
  x
}

# A tibble has its rows' names in a first column.
frame_matrix <- function(frame, is_stated) {
  is_number <- vapply(frame, function(column) is.numeric(column) || is.logical(column), NA)
  if (all(is_number)) {
    return(as.matrix(frame))
  }
  if (all(is_number[-1]) && (is_stated || (ncol(frame) > 3 && !anyDuplicated(frame[[1]])))) {
    `rownames<-`(as.matrix(frame[-1]), as.character(frame[[1]]))
  }
}

labels_of <- function(names, count) {
  labels <- enc2utf8(as.character(names %||% seq_len(count)))
  make.unique(replace(labels, is.na(labels), "NA"))
}

table_input <- function(x, options, turn) {
  if (!length(x)) fail("x has no rows or no columns")
  options$kind <- options[["kind"]] %||% table_kind(x)
  is_bipartite <- identical(options[["kind"]], "bipartite")
  sides <- list(labels_of(rownames(x), nrow(x)), labels_of(colnames(x), ncol(x)))
  if (!is_bipartite) {
    if (!is_adjacency(x)) {
      fail("an adjacency matrix needs the same rows as columns, in the same order; correct kind")
    }
    sides[1:2] <- sides[1 + is.null(rownames(x))]
  }
  turned <- turn && is_bipartite
  order <- if (turned) 2:1 else 1:2
  cells <- which(x != 0 | is.na(x))
  ends <- arrayInd(cells, dim(x)) - 1L
  strata <- list(row_strata(options, nrow(x)), rep(NA, ncol(x) * is_bipartite))
  note <- "x was transposed, to make its columns (species) the rows"
  network <- list(
    rows = I(sides[[order[1]]]), columns = I(sides[[order[2]]]),
    tails = as_bytes(as.integer(ends[, order[1]])), heads = as_bytes(as.integer(ends[, order[2]])),
    weights = as_bytes(as.double(x[cells])), notes = I(note[turned]),
    attributes = as_object(if (length(strata[[1]])) list(strata = I(unlist(strata[order]))))
  )
  list(network = network, options = options, sides = sides, x = x, turned = turned)
}

# read.csv() changes the names of columns, and not those of rows.
is_adjacency <- function(x) {
  rows <- rownames(x)
  columns <- colnames(x)
  nrow(x) == ncol(x) && (is.null(rows) || is.null(columns) ||
    all(rows == columns) || all(make.names(rows, unique = TRUE) == columns))
}

# NULL for an adjacency matrix, whose symmetry decides.
table_kind <- function(x) {
  is_named <- !is.null(rownames(x)) && !is.null(colnames(x))
  if (is_adjacency(x) && (is_named || isSymmetric(unname(unclass(x))))) {
    return(NULL)
  }
  if (nrow(x) == ncol(x) && (!is_named || any(rownames(x) %in% colnames(x)))) {
    fail(
      "x is square, so its rows and columns could be the same vertices or two sides; ",
      'set kind to "bipartite" for a community table, or to "directed" or "undirected"'
    )
  }
  "bipartite"
}

graph_input <- function(graph, options) {
  attributes <- igraph::vertex_attr(graph)
  labels <- labels_of(attributes[["name"]], igraph::vcount(graph))
  attributes <- Filter(is.atomic, attributes[names(attributes) != "name"])
  attributes$strata <- row_strata(options, length(labels)) %||% attributes[["strata"]]
  ends <- igraph::as_edgelist(graph, names = FALSE) - 1
  weights <- igraph::edge_attr(graph)[["weight"]]
  if (!is.null(weights) && !is.numeric(weights)) fail("the edges' weight must be numbers")
  network <- list(
    labels = I(labels), kind = if (igraph::is_directed(graph)) "directed" else "undirected",
    tails = as_bytes(as.integer(ends[, 1])), heads = as_bytes(as.integer(ends[, 2])),
    weights = if (length(weights)) as_bytes(as.double(weights)), notes = list(),
    attributes = as_object(lapply(attributes, plain_column))
  )
  sides <- list(labels, labels)
  list(network = network, options = options, sides = sides, x = graph, turned = FALSE)
}

row_strata <- function(options, count) {
  strata <- options[["strata"]]
  if (is.null(strata)) {
    return(NULL)
  }
  if (!is.atomic(strata) || length(strata) != count || anyNA(strata)) {
    fail("strata needs one value, and no NA, for each of the ", count, " rows or vertices")
  }
  as.character(strata)
}

plain_column <- function(values) {
  I(if (is.numeric(values) || is.logical(values)) as.vector(values) else as.character(values))
}

frame_message <- function(frame) {
  names(frame) <- make.unique(names(frame))
  list(`$frame` = as_object(lapply(frame, plain_column)))
}

# Any other option goes as it is, so that Python's new ones need no change here.
translated <- function(input) {
  options <- input$options
  if (!is.null(options[["strata"]])) {
    if (is.null(input$x)) fail("strata is for a matrix or a graph; use attributes and blocks")
    if (!is.null(options[["blocks"]])) fail("give strata or blocks, and not both")
    options$strata <- NULL
    options$blocks <- "strata"
  }
  if (length(dim(options[["forbidden"]])) == 2) {
    options$forbidden <- forbidden_pairs(options[["forbidden"]], input)
  }
  for (key in intersect(c("keep", "tables", "weights"), names(options))) {
    options[[key]] <- swap_sides(unlist(options[[key]]), input)
  }
  if (is.character(options[["tables"]])) options$tables <- I(options[["tables"]])
  if (inherits(options[["paths"]], "igraph")) {
    options$paths <- igraph::as_data_frame(options[["paths"]])[c("from", "to")]
  }
  if (is.data.frame(options[["distances"]])) options$distances <- as.matrix(options[["distances"]])
  for (key in intersect(c("test_only", "test_against", "lengths", "distances"), names(options))) {
    value <- options[[key]] # a list of one, or a file
    if (is.numeric(value) && startsWith(key, "test_")) value <- as_label(value)
    if (is.factor(value) || (is.character(value) && !file.exists(value[1]))) {
      options[[key]] <- plain_column(value)
    }
  }
  for (key in names(options)) { # Python would take it as not set
    if (is.atomic(options[[key]]) && isTRUE(is.na(options[[key]]))) {
      fail(key, " is NA; give it a value")
    }
  }
  lapply(options, option_message, input)
}

# Python's names for the two sides of a table.
SIDED <- rbind(
  c("left_degrees", "right_degrees"),
  c("shared_left", "shared_right"),
  c("shuffle_left", "shuffle_right"),
  c("the columns that two rows share", "the rows that two columns share")
)

# To the user, left is always the rows. Applied twice, this changes nothing.
swap_sides <- function(text, input) {
  if (isTRUE(input$turned) && is.character(text)) {
    found <- gregexpr(paste(SIDED, collapse = "|"), text, ignore.case = TRUE)
    other <- function(words) SIDED[, 2:1][match(tolower(words), SIDED)]
    regmatches(text, found) <- lapply(regmatches(text, found), other)
  }
  text
}

# Python's message, in terms of what the user wrote.
as_asked <- function(text, input) {
  if (isTRUE(input$has_strata)) text <- gsub("\\bblocks\\b", "strata", text)
  text <- sub(
    'the method "exact" does not apply to this null model; leave it out',
    'this null model has no exact method; set method = "auto" to use it', text,
    fixed = TRUE
  )
  swap_sides(sub("^network: ", "", text), input)
}

option_message <- function(value, input) {
  if (is.function(value)) {
    fail('only a statistic can be an R function; name a Python one as "module:function"')
  }
  if (inherits(value, "phylo")) {
    lengths <- if (length(value$edge.length)) as_bytes(as.double(value$edge.length))
    tips <- I(enc2utf8(as.character(value$tip.label)))
    return(list(edge = as_bytes(as.integer(value$edge)), edge.length = lengths, tip.label = tips))
  }
  if (inherits(value, "dist")) {
    value <- `dimnames<-`(as.matrix(value), rep(list(attr(value, "Labels")), 2))
  }
  if (is.data.frame(value)) {
    has_names <- is.character(attr(value, "row.names"))
    frame_message(if (has_names) cbind(label = rownames(value), value) else value)
  } else if (is.matrix(value) && is.numeric(value)) {
    matrix_file(value, input)
  } else if (is.list(value)) {
    lapply(value, option_message, input)
  } else {
    value
  }
}

# A value for each pair, such as distances. Labels match it to x, whose order Python may change.
matrix_file <- function(values, input) {
  dimnames(values) <- lapply(1:2, function(side) {
    count <- dim(values)[side]
    own <- if (length(input$sides[[side]]) == count) input$sides[[side]]
    labels_of(dimnames(values)[[side]] %||% own, count)
  })
  path <- tempfile("matrix", fileext = ".csv")
  utils::write.csv(if (input$turned) t(values) else values, path, fileEncoding = "UTF-8")
  path
}

as_label <- function(values) format(values, scientific = FALSE, trim = TRUE, justify = "none")

# Pairs of labels, from a mask of the cells or from two columns of names or positions.
forbidden_pairs <- function(given, input) {
  if (is.data.frame(given) && all(vapply(given, is.logical, NA))) given <- as.matrix(given)
  if (is.logical(given)) {
    agree <- function(names, labels) is.null(names) || identical(labels_of(names), labels)
    fits <- identical(dim(given), lengths(input$sides)) && !anyNA(given) &&
      agree(rownames(given), input$sides[[1]]) && agree(colnames(given), input$sides[[2]])
    if (!fits) fail("a logical forbidden needs the rows and columns of x, in order, and no NA")
    given <- which(given, arr.ind = TRUE)
  }
  if (ncol(given) != 2) fail("forbidden must be a logical matrix, or have two columns")
  ends <- lapply(1:2, function(side) {
    end <- as.data.frame(given)[[side]]
    labels <- input$sides[[side]]
    if (!is.numeric(end) || is.null(labels)) {
      return(as_label(end))
    }
    if (!all(end %in% seq_along(labels))) fail("forbidden has a position outside x; correct it")
    labels[end]
  })
  do.call(cbind, if (input$turned) rev(ends) else ends)
}
