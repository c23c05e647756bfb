\name{as_dist}
\alias{as_dist}
\title{A table of pairs as a dist}
\description{
  Turns one column of a table of pairs into a \code{dist}, in the order of the
  data's rows or columns. A pair that was not tested is \code{NA}.
}
\usage{
as_dist(x, table = "between_sets", statistic = NULL, value = "z")
}
\arguments{
  \item{x}{A result of \code{\link{null_model}}.}
  \item{table}{The name of one of its tables of pairs.}
  \item{statistic}{Which one, if the table has several.}
  \item{value}{The column, such as \code{"z"} or \code{"observed"}.}
}
\value{An object of class \code{dist}.}
\examples{
set.seed(1)
sites <- matrix(rbinom(48, 1, 0.5), 4, dimnames = list(paste0("s", 1:4), letters[1:12]))
traits <- dist(setNames(rnorm(12), letters[1:12]))
as_dist(null_model(sites, distances = traits, tables = "between_sets", samples = 200))
}
