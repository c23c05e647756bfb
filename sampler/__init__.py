"""Exactly uniform simple graphs with given degrees: degrees in, edge arrays out."""

from sampler._compat.forwarding import forward
from sampler._compat.moved import MOVED
from sampler.base import MAX_SAMPLES, Batch, Sampler
from sampler.degrees.sequences import powerlaw_degrees
from sampler.degrees.validation import MAX_EDGES, MAX_VERTICES
from sampler.each import sample_each
from sampler.errors import (
    ApproximateWarning,
    NotGraphical,
    OtherStream,
    OutOfReach,
    SlowMethodWarning,
    Stopped,
    UnsuitableMethod,
)
from sampler.kernels.stopping import stop_when
from sampler.methods import METHODS
from sampler.models import Bipartite, Directed, Model, Undirected
from sampler.preparing import count, prepare, sample
from sampler.restoring import restore

__all__ = [
    "MAX_EDGES",
    "MAX_SAMPLES",
    "MAX_VERTICES",
    "METHODS",
    "ApproximateWarning",
    "Batch",
    "Bipartite",
    "Directed",
    "Model",
    "NotGraphical",
    "OtherStream",
    "OutOfReach",
    "Sampler",
    "SlowMethodWarning",
    "Stopped",
    "Undirected",
    "UnsuitableMethod",
    "count",
    "powerlaw_degrees",
    "prepare",
    "restore",
    "sample",
    "sample_each",
    "stop_when",
]

forward(__name__, MOVED)
