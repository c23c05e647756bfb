"""Reading the samples' statistics from a folder."""

from collections.abc import Iterator

from batchgen.errors import RunError
from batchgen.statistics.naming import BOOKKEEPING, origin
from batchgen.storage.manifest import Manifest
from batchgen.storage.many_files import read_each
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store, samples_file
from batchgen.support.columns import Columns


def read_statistics(store: Store, is_outdated: bool = False) -> Iterator[Columns]:
    """Yield the samples table in order, without the partitions that are not there yet.

    If the manifest is outdated, an unfinished run may have added columns, which are left out.
    """

    def read(part: Partition) -> Iterator[Columns]:
        return store.read_rows(part, store.label(part) if is_outdated else None)

    absent, expected = set(store.missing()), None
    for part, columns in read_each(read, [part for part in store.layout if part not in absent]):
        if is_outdated:
            columns = {c: columns[c] for c in columns if _is_column_of(store.manifest, c)}
        expected = expected or list(columns)
        if odd := columns.keys() ^ expected:
            raise RunError(
                f"{store.folder / samples_file(part)} and earlier partitions differ in the "
                f"column {min(odd)}; have each statistic return the same keys for every graph, "
                "then delete samples/ and run again"
            )
        yield {name: columns[name] for name in expected}


def _is_column_of(manifest: Manifest, column: str) -> bool:
    if column in (*BOOKKEEPING, *manifest.null_model.columns):
        return True
    if manifest.observed_statistics is not None:
        return column in manifest.observed_statistics
    return origin(column, manifest.statistics).statistic is not None
