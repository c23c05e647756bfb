"""What blocks and mutual arcs share: each vertex keeps its edge ends of each kind."""

import numpy as np

from batchgen.networks.subject import Subject, digest
from batchgen.nullmodels.protocol import Faults, NullModel, Samples

KEEPS = ", in which each vertex keeps"


class KindsOfEnds(NullModel):
    def digests(self, subject: Subject) -> dict[str, str]:
        return {"ends": digest([subject.model.ends.astype("<i8").data])}

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        model = subject.model
        kept = ["neighbours by block"] * (model.blocks is not None) + ["mutual arcs"] * model.mutual
        differs = [not model.has_ends_of(edges) for edges in samples.edges]
        yield f"has other {' or '.join(kept)}", np.array(differs)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        """Vertices are alike if they have as many ends of each role towards each block."""
        vertices, kinds = np.divmod(subject.model.ends, 1 << 32)
        rows = np.split(kinds, np.searchsorted(vertices, range(1, subject.model.vertex_count)))
        return [numbered(rows)]


def numbered(rows: list[np.ndarray]) -> np.ndarray:
    """Give equal arrays one number."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])
