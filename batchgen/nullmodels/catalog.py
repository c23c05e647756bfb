"""The null models by name. To add one, write its module and name it here."""

from batchgen.nullmodels.blocks import Blocks
from batchgen.nullmodels.connected import Connected
from batchgen.nullmodels.degrees import Degrees
from batchgen.nullmodels.distances import Matrix, Paths, Tree
from batchgen.nullmodels.edge_count import EdgeCount
from batchgen.nullmodels.forbidden import Forbidden
from batchgen.nullmodels.generator import Generator
from batchgen.nullmodels.lengths import Lengths
from batchgen.nullmodels.links import Links
from batchgen.nullmodels.mean_degrees import MeanDegrees
from batchgen.nullmodels.mutual import Mutual
from batchgen.nullmodels.one_side import SIDES, OneSide
from batchgen.nullmodels.protocol import Basis, NullModel
from batchgen.nullmodels.signs import Signs
from batchgen.nullmodels.structure import Structure
from batchgen.nullmodels.totals import Totals
from batchgen.nullmodels.weights import Weights

# By the value of `keep`.
BASES: dict[str, type[Basis]] = {
    "degrees": Degrees,
    **dict.fromkeys(SIDES, OneSide),
    "edge_count": EdgeCount,
    "mean_degrees": MeanDegrees,
    "totals": Totals,
    "structure": Structure,
}

# By their option, in the order in which they are built.
OTHERS: dict[str, type[NullModel]] = {
    model.key: model
    for model in (Generator, Forbidden, Connected, Blocks, Mutual, Signs, Lengths, Links, Weights)
    + (Tree, Matrix, Paths)
}
