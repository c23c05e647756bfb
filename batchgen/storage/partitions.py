"""Which samples each partition holds, in a description that does not grow with their number."""

from collections.abc import Iterator
from typing import NamedTuple


class Partition(NamedTuple):
    number: int
    first: int
    samples: int

    @property
    def file_name(self) -> str:
        return f"part-{self.number:06d}.parquet"


class PartitionLayout:
    """Runs of equal partitions, the last of which may be short. Each extension adds a run."""

    def __init__(self, segments: list[dict[str, int]]) -> None:
        self.segments = segments
        self.samples = sum(segment["samples"] for segment in segments)

    def extended(self, samples: int, per_partition: int) -> "PartitionLayout":
        """The layout for `samples` in all that leaves every present partition as it is."""
        if samples <= self.samples:
            return self
        added = {"samples": samples - self.samples, "samples_per_partition": per_partition}
        return PartitionLayout([*self.segments, added])

    @property
    def largest(self) -> int:
        return max(min(size, stop - first) for _, first, stop, size in self._runs())

    def __len__(self) -> int:
        return sum(len(range(first, stop, size)) for _, first, stop, size in self._runs())

    def __iter__(self) -> Iterator[Partition]:
        for number, first, stop, size in self._runs():
            for offset, start in enumerate(range(first, stop, size)):
                yield Partition(number + offset, start, min(size, stop - start))

    def holding(self, sample: int) -> Partition:
        number, first, stop, size = next(run for run in self._runs() if sample < run[2])
        offset = (sample - first) // size
        start = first + offset * size
        return Partition(number + offset, start, min(size, stop - start))

    def _runs(self) -> Iterator[tuple[int, int, int, int]]:
        """Yield each segment's first partition, its range of samples, and its partition size."""
        number = first = 0
        for segment in self.segments:
            stop, size = first + segment["samples"], segment["samples_per_partition"]
            yield number, first, stop, size
            number, first = number + len(range(first, stop, size)), stop
