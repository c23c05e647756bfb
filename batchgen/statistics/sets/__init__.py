"""Measures of sets of items that have distances: in a tree, in a network, or in a matrix."""
