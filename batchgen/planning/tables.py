"""Which tables a run makes. As with statistics, those of a finished run are kept for good."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.items import distance_key
from batchgen.planning.tested import Tested
from batchgen.statistics.tables.catalog import make_table, split_source, table_name, united
from batchgen.statistics.tables.table import Table
from batchgen.storage.manifest import Manifest
from batchgen.storage.parquet.sealing import intact_label
from batchgen.storage.store import Store
from batchgen.storage.table_files import table_file, table_label, tally_file


@dataclass(frozen=True)
class ChosenTables:
    sources: dict[str, str]  # by name
    unfinished: list[str]
    loaded: tuple[Table, ...]
    failures: dict[str, str]  # why a stored table's function is out of reach by now
    tested: Tested

    def recorded_in(self, manifest: Manifest) -> Manifest:
        return replace(
            manifest,
            tables=self.sources,
            unfinished_tables=self.unfinished,
            test_min_degree=self.tested.min_degree,
            test_only=self.tested.labels,
            test_against=self.tested.against,
        )

    def check_reach(self, store: Store) -> None:
        """A function that is out of reach is missed only if its table has work left."""
        for name, failure in self.failures.items():
            for part in [None, *store.layout]:
                file = tally_file(name, part) if part else table_file(name)
                if not intact_label(store.folder, file, table_label(store, name, part)):
                    raise InputError(f"the stored table {name} is needed too, but {failure}")


def choose_tables(
    specs: list[Any] | None,
    stored: Manifest | None,
    subject: Subject,
    search_path: Path,
    tested: Tested | None = None,
) -> ChosenTables:
    tested = tested or Tested()
    vertices, against = tested.vertices(subject), tested.partners(subject)
    before, pending = (stored.tables, stored.unfinished_tables) if stored else ({}, [])
    if specs is None:
        specs = (
            ["within_sets"]
            if distance_key(subject) and not stored
            else [before[name] for name in pending]
        )
    asked = united(specs, subject.model.kind)

    # Functions may share a name, as lambdas do, so they are matched by name and then by order.
    sources = {name: source for name, source in before.items() if name not in pending}
    loaded, failures, unfinished = [], {}, []
    for name, source in sources.items():
        at = next((at for at, entry in enumerate(asked) if entry[0] == source), None)
        try:
            spec = source if at is None else asked.pop(at)[1]
            loaded.append(make_table(name, spec, subject, search_path, vertices, against))
        except InputError as error:
            if split_source(source)[0] or (stored and not tested.is_as_in(stored)):
                raise
            failures[name] = str(error)

    def add(source: str, spec: Any) -> None:
        name = table_name(source, list(sources))
        sources[name] = source
        unfinished.append(name)
        loaded.append(make_table(name, spec, subject, search_path, vertices, against))

    for source, spec in asked:
        add(source, spec)
    if any(table.is_by_class for table in loaded) and "vertex_classes" not in sources.values():
        add("vertex_classes", "vertex_classes")
    if against is not None and not any(table.is_of_pairs for table in loaded):
        raise InputError(
            "test_against chooses pairs, and there is no table of pairs; add one, as with "
            "--tables between_sets, or leave it out"
        )
    if vertices is not None and not failures and not any(table.is_filtered for table in loaded):
        raise InputError(
            "test_min_degree and test_only choose what tables test, and there is no such table; "
            "add one, as with --tables vertices, or leave them out"
        )
    return ChosenTables(sources, unfinished, tuple(loaded), failures, tested)
