"""Tables of counts also keep their number of filled cells. `Totals` draws them."""

import numpy as np

from batchgen.networks.subject import Subject
from batchgen.nullmodels.protocol import EDGE_COUNT, Basis, NullModel
from sampler import Model


class Links(NullModel):
    key = "links"

    def __str__(self) -> str:
        return 'links, which is for keep = "totals",'

    @property
    def keeps(self) -> set[str]:
        return {EDGE_COUNT}

    def goes_with(self, other: NullModel) -> bool:
        return not isinstance(other, Basis) or self.key in other.allows

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return []

    def label(self) -> str:
        return "links kept"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f"{so_far}, and with {whose} number of filled cells"
