"""Samplers whose degrees vary: they keep totals, one side's degrees, or degrees on average."""

from sampler.margins.base import Ragged, RaggedSampler
from sampler.margins.blocked import BlockTotals
from sampler.margins.mean_degrees import MeanDegrees
from sampler.margins.one_side import OneSide
from sampler.margins.totals import Totals

__all__ = ["BlockTotals", "MeanDegrees", "OneSide", "Ragged", "RaggedSampler", "Totals"]
