test_that("built-in statistics agree with vegan's on every sample", {
  sipoo <- dataset("sipoo")
  own <- list(checkers = function(x) vegan::nestedchecker(x)$C.score, vegan::nestednodf)
  result <- null_model(sipoo, c(list(c("c_score", "nodf")), own), 20)
  expect_equal(result$values$c_score, result$values$checkers)
  expect_equal(result$values$nodf, result$values$statistic_NODF)
  expect_equal(result$statistics$observed[1], vegan::nestedchecker(sipoo)$C.score)
  turned <- null_model(t(sipoo), "c_score", 20, species = "rows", seed = result$seed)
  expect_identical(turned$values$c_score, result$values$c_score)
})

test_that("a result has its frames, plot and report, and can be saved", {
  sipoo <- dataset("sipoo")
  set.seed(1)
  result <- null_model(sipoo, "c_score", 99, tables = "shared_right")
  expect_output(print(result), "99 samples .*exactly uniform.*Overall p = .*shared_right: the rows that")
  frame <- as.data.frame(result)
  expect_equal(frame$mean, mean(result$values$c_score))
  expect_equal(frame$p_joint, result$p_overall)
  pairs <- result$tables$shared_right
  expect_equal(pairs$observed, crossprod(as.matrix(sipoo))[cbind(pairs$source, pairs$target)])
  expect_equal(nrow(pairs), choose(50, 2))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result)
  expect_true(findInterval(frame$observed, graphics::par("usr")[1:2]) == 1)
  expect_error(plot(result, "nodf"), "there are: c_score")
  page <- write_report(unserialize(serialize(result, NULL)), tempfile())
  expect_match(readLines(page), "c_score", all = FALSE)
  set.seed(1)
  expect_identical(null_model(sipoo, "c_score", 99)$values, result$values)
})

test_that("options mean the user's rows and columns, though the table is transposed", {
  x <- diag(4)
  barred <- function(x) c(barred = x[1, 2], free = x[2, 1], across = sum(x[1:2, 3:4]))
  set.seed(1)
  result <- null_model(x, barred, 50, kind = "bipartite", forbidden = cbind(1, 2))
  expect_equal(unname(sapply(result$values[1:2], max)), 0:1)
  result <- null_model(x, barred, 50, kind = "bipartite", strata = c(1, 1, 2, 2))
  expect_equal(unname(sapply(result$values, max)), c(1, 1, 0))
  expect_error(
    null_model(x, kind = "bipartite", keep = "left_degrees", strata = c(1, 1, 2, 2)),
    '"left_degrees" cannot be combined with strata'
  )
})

test_that("too few samples leave a result undecided, and a plot leaves out what is constant", {
  result <- null_model(dataset("mite"), c("c_score", "components"), 9, seed = 1)
  expect_identical(as.data.frame(result)$undecided, c(TRUE, FALSE))
  expect_output(print(result), "c_score .* undecided")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result)
  expect_gt(graphics::par("usr")[1], 100)
  plot(result, "components")
  expect_lt(graphics::par("usr")[2], 2)
})

test_that("a graph, its matrix, its edges and a file are one network", {
  graph <- karate()
  edges <- igraph::as_data_frame(graph)
  folder <- tempfile("it's a ")
  dir.create(folder)
  before <- setwd(folder)
  on.exit(setwd(before))
  utils::write.csv(edges, "club.csv", row.names = FALSE)
  triangles <- function(x) {
    if (is.matrix(x)) sum(diag(x %*% x %*% x)) / 6 else sum(igraph::count_triangles(x)) / 3
  }
  numbers <- igraph::as_edgelist(graph, names = FALSE)
  matrix <- igraph::as_adjacency_matrix(graph, sparse = FALSE)
  for (x in list(graph, matrix, edges, as.matrix(edges), "club.csv")) {
    result <- null_model(x, list("triangles", own = triangles), 5, kind = "undirected")
    expect_equal(result$statistics$observed, c(45, 45))
    expect_equal(result$values$own, result$values$triangles)
  }
  expect_error(null_model(numbers), "could be a table or list edges")
  expect_equal(null_model(numbers, "triangles", 5, format = "edgelist")$statistics$observed, 45)
})

test_that("a first column of names, missing cells and square tables are not guessed at", {
  sipoo <- dataset("sipoo")
  named <- data.frame(island = rownames(sipoo), sipoo, row.names = NULL)
  expect_equal(null_model(named, "c_score", 5)$statistics$observed, 2767 / choose(50, 2))
  sipoo[1, 1] <- NA
  expect_error(null_model(sipoo, "c_score", 5), "missing")
  expect_equal(null_model(sipoo, sum, 5, missing = "absent")$statistics$observed, 201)
  expect_error(null_model(upper.tri(diag(4))), "x is square")
  expect_error(null_model(list(1)), "must be a matrix")
})

test_that("a function sees weights if the samples have them, and may have no value", {
  dune <- dataset("dune")
  result <- null_model(dune, list(sum, first = function(x) x[1, 1] / x[1, 1]), 20, weights = "shuffle", seed = 1)
  expect_equal(result$values$sum, rep(sum(dune), 20))
  expect_setequal(result$values$first, c(1, NA))
})

test_that("errors and warnings are conditions", {
  sipoo <- dataset("sipoo")
  expect_error(null_model(sipoo, "nodff"), "did you mean", class = "batchgen_input_error")
  expect_error(null_model("absent.csv"), "absent.csv", class = "batchgen_input_error")
  expect_error(null_model(sipoo, generator = t), "only a statistic")
  expect_error(null_model(sipoo, function(x) "a"), "no numbers")
  own <- errorCondition("mine", class = "mine")
  expect_error(null_model(sipoo, function(x) stop(own)), class = "mine")
  set.seed(1)
  expect_error(null_model(sipoo, function(x) seq_len(sample(9, 1))), class = "batchgen_run_error")
  correlations <- stats::cor(dataset("dune"))
  expect_warning(null_model(correlations, "triangles", 5), class = "batchgen_warning")
})

test_that("left means rows, and samples may have counts or differ in size", {
  dune <- dataset("dune")
  is_fixed <- function(margin, ...) {
    values <- suppressWarnings(null_model(dune, margin, 10, ..., seed = 1))$values
    all(sapply(values, stats::sd) == 0)
  }
  expect_true(is_fixed(rowSums, keep = "left_degrees"))
  expect_false(is_fixed(colSums, keep = "left_degrees"))
  expect_true(is_fixed(function(x) c(rowSums(x), colSums(x)), keep = "totals"))
  expect_false(is_fixed(sum, keep = "mean_degrees"))
})

test_that("a function that loses the counts is warned of, with the options that keep them", {
  dune <- dataset("dune")
  expect_warning(lost <- null_model(dune, sum, 2), 'without their weights.*keep = "totals"')
  expect_equal(lost$statistics$observed, sum(dune > 0))
  expect_silent(kept <- suppressMessages(null_model(dune, sum, 2, keep = "totals")))
  expect_equal(kept$statistics$observed, sum(dune))
})

test_that("a table has one modularity whichever side has the species", {
  of <- function(species) {
    null_model(dataset("dune"), "weighted_modularity", 1, keep = "totals", species = species)
  }
  expect_identical(of("rows")$statistics$observed, of("columns")$statistics$observed)
})
