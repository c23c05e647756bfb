"""The files that let a folder do without its config and input."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from batchgen.errors import RunError
from batchgen.networks.subject import MODEL_CLASSES, Subject
from batchgen.nullmodels.composition import Composition
from batchgen.storage.parquet.sealing import (
    Damaged,
    Label,
    check_sealed,
    intact_label,
    reading_parquet,
    writing_tables,
)
from batchgen.storage.store import Store
from batchgen.support.columns import (
    Columns,
    number_labels,
    to_arrow,
    to_columns,
    to_numpy,
    to_table,
)

_VERTICES, _ATTRIBUTES = "vertices.parquet", "attributes.parquet"
_ROWS_AT_ONCE = 1 << 20


def model_files(store: Store) -> list[str]:
    stems = ["observed"] if store.manifest.digests.get("observed") else []
    stems += store.manifest.null_model.files
    attributes = [_ATTRIBUTES] if store.manifest.attributes else []
    return [_VERTICES, *(f"{key}.parquet" for key in stems), *attributes]


def model_label(store: Store, name: str) -> Label:
    """Return what a model's file must say of itself. That of attributes says which it holds."""
    return store.label() | (
        {"attributes": store.manifest.attributes} if name == _ATTRIBUTES else {}
    )


def write_subject(store: Store, subject: Subject) -> None:
    """Write those of the files that are missing or damaged."""
    for name in model_files(store):
        if intact_label(store.folder, name, model_label(store, name)) is None:
            with writing_tables(store.folder, name, model_label(store, name)) as writer:
                for table in _tables(name, subject):
                    writer.write(table)


def read_subject(store: Store) -> Subject:
    manifest, tables = store.manifest, {}
    for name in model_files(store):
        try:
            check_sealed(store.folder, name, model_label(store, name))
        except Damaged as damage:
            remedy = "run the ensemble's config or network file again to restore it"
            raise RunError(f"{damage.finding}; {remedy}") from None
        with reading_parquet(store.folder, name) as parquet:
            tables[name.removesuffix(".parquet")] = parquet.read(use_threads=False)
    vertices = tables["vertices"]
    sequences = [to_numpy(vertices[name]) for name in vertices.column_names if "degree" in name]
    if manifest.kind == "bipartite":
        sequences = np.split(sequences[0], [manifest.left_vertices or 0])
    columns = {
        stem: to_columns(tables[stem]) for stem in tables.keys() - {"vertices", "attributes"}
    }
    observed, null_model = columns.get("observed"), manifest.null_model
    subject = Subject(
        MODEL_CLASSES[manifest.kind](*sequences),  # type: ignore[arg-type]
        _whole(vertices["label"]) if manifest.digests.get("labels") else None,
        np.column_stack([observed["source"], observed["target"]]) if observed else None,
        tuple(manifest.input_notes),
        attributes={name: _whole(tables["attributes"][name]) for name in manifest.attributes},
        weights=observed.get("weight") if observed else None,
    )
    subject = null_model.restore(subject, columns)
    if manifest.changed_digests(null_model.digests(subject)):
        raise RunError(f"the model in {store.folder} is not its manifest's; restore the folder")
    return subject


def _tables(name: str, subject: Subject) -> Iterator[pa.Table]:
    model = subject.model
    if name == _ATTRIBUTES:
        key = "vertex"
        while key in subject.attributes:
            key += "_"
        yield to_table({key: np.arange(model.vertex_count, dtype=np.int32), **subject.attributes})
        return
    if name == "observed.parquet":
        ends: Columns = {"source": subject.edges[:, 0], "target": subject.edges[:, 1]}
        yield to_table(ends | ({} if subject.weights is None else {"weight": subject.weights}))
        return
    if name != _VERTICES:
        yield to_table(Composition.of(subject).tables(subject)[name.removesuffix(".parquet")])
        return
    degrees = {key.removesuffix("s"): values for key, values in model.sequences.items()}
    if model.kind == "bipartite":
        degrees = {"degree": np.concatenate(list(degrees.values()))}
    for start in range(0, max(model.vertex_count, 1), _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, model.vertex_count)
        vertices = np.arange(start, stop, dtype=np.int32)
        labels = (
            number_labels(start, stop) if subject.labels is None else subject.labels[start:stop]
        )
        columns = {"vertex": vertices, "label": labels}
        columns |= {key: values[start:stop] for key, values in degrees.items()}
        if model.kind == "bipartite":
            is_right = to_arrow((vertices >= subject.left_count).astype(np.int8))
            columns["side"] = pa.array(["left", "right"]).take(is_right)
        yield to_table(columns)


def _whole(column: pa.ChunkedArray) -> pa.Array:
    is_text = pa.types.is_string(column.type)
    return (column.cast(pa.large_string()) if is_text else column).combine_chunks()
