"""A Markov chain of tables of counts that keep their totals, and their links or empty cells."""

from sampler.margins.counts.method import CountChain

__all__ = ["CountChain"]
