sites <- rbind(z = c(a = 3, b = 1, c = 0, d = 0), y = c(0, 0, 2, 2), x = c(1, 0, 0, 5))
tree <- structure(class = "phylo", list(
  edge = cbind(c(5, 6, 6, 5, 7, 7), c(6, 1, 2, 7, 3, 4)), edge.length = c(1, 1, 2, 1, 3, 4),
  tip.label = letters[1:4], Nnode = 3
))
apart <- as.dist(matrix(c(0, 3, 6, 7, 3, 0, 7, 8, 6, 7, 0, 7, 7, 8, 7, 0), 4, dimnames = list(letters[1:4])))

test_that("a phylo and its dist give one table, which becomes a dist in the order of the sites", {
  study <- function(...) null_model(sites, samples = 50, tables = "between_sets", seed = 1, ...)
  by_tree <- study(tree = tree)
  found <- as_dist(by_tree, statistic = "nearest_distance", value = "observed")
  expect_equal(labels(found), c("z", "y", "x"))
  expect_equal(c(found), c(6 + 7 + 6 + 7, 0 + 3 + 0 + 7, 6 + 0 + 6 + 0) / 4)
  weighted <- function(result) as_dist(result, statistic = "weighted_nearest_distance")
  expect_equal(c(weighted(by_tree)), c(weighted(study(distances = apart))))
  expect_error(as_dist(by_tree), "must be one of: nearest_distance, weighted")
  expect_error(as_dist(by_tree, "shared_left"), "no table of pairs")
})

test_that("paths may be a graph, whose other vertices join the table", {
  skip_if_not_installed("igraph")
  line <- igraph::graph_from_literal(a - b - e - c - d)
  result <- null_model(
    sites, function(x) sum(x[, "e"]), 20,
    paths = line, tables = "between_sets", test_only = "z", test_against = "y", weights = "shuffle_left"
  )
  expect_equal(result$tables$between_sets$observed, 2.5)
  expect_equal(result$statistics$observed, 0)
  expect_gt(result$statistics$mean, 0)
})

test_that("vegan gets tables with their totals and links", {
  dune <- as.matrix(dataset("dune"))
  expect_warning(tables <- draw(dune, 3, exact(keep = "totals", links = TRUE, method = "auto")), "not exact")
  expect_true(keeps(tables, rowSums, dune) && keeps(tables, function(x) sum(x > 0), dune))
})
