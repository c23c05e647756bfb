"""Making sure that a request continues the stored ensemble and no other."""

from collections.abc import Mapping
from typing import Any

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.stored import LATER, as_entries
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.manifest import Manifest, as_manifest
from batchgen.support.phrases import counted

_DIGESTED = {
    "degrees": "the degrees differ",
    "forbidden": "the forbidden pairs differ",
    "ends": "the neighbours by block or the mutual arcs differ",
    "labels": "the vertices' labels differ",
    "observed": "the observed network differs",
}


def model_entries(subject: Subject) -> dict[str, Any]:
    """The fields of a manifest that describe the model."""
    model, null_model = subject.model, Composition.of(subject)
    return {
        "kind": model.kind,
        "vertices": model.vertex_count,
        **({"left_vertices": subject.left_count} if model.kind == "bipartite" else {}),
        "edges": model.edge_count,
        **as_entries(null_model.settings),
        "digests": null_model.digests(subject),
    }


def describe_model(manifest: Manifest | Mapping[str, Any]) -> str:
    manifest = as_manifest(manifest)
    vertices = counted(manifest.vertices, "vertex", "vertices")
    if (left := manifest.left_vertices) is not None:
        vertices += f" ({left:,} left, {manifest.vertices - left:,} right)"
    facts = manifest.kind, vertices, counted(manifest.edges, "edge"), *manifest.null_model.labels()
    return ", ".join(facts)


def check_model(folder: Folder, stored: Manifest, subject: Subject) -> None:
    entries, document = model_entries(subject), stored.to_document()
    digests = entries.pop("digests")
    there, here = (own | own.get(LATER, {}) for own in (document, entries))
    differences = [
        _difference(key, there.get(key, "not set"), here.get(key, "not set"))
        for key in here | stored.settings
        if key != LATER and there.get(key) != here.get(key)
    ]
    differences += [
        _DIGESTED.get(part, f"the {part} differ") for part in stored.changed_digests(digests)
    ]
    differences += [
        f'the attribute "{name}", which its statistics may read, is absent or differs'
        for name, digest in stored.attributes.items()
        if subject.attribute_digests.get(name) != digest and _may_read(stored, name)
    ]
    if differences:
        raise another_run(folder, f"its model is not this one ({'; '.join(differences)})")


def _may_read(stored: Manifest, attribute: str) -> bool:
    measures = [*stored.statistics, *stored.tables.values()]
    return any(":" in name or name.endswith(f"({attribute})") for name in measures)


def check_setting(folder: Folder, key: str, stored: Any, asked: Any) -> None:
    if asked is not None and asked != stored:
        raise another_run(folder, _difference(key, stored, asked))


def _difference(key: str, stored: Any, asked: Any) -> str:
    return f"{key} is {stored} there and {asked} here"


def another_run(folder: Folder, difference: str) -> InputError:
    return InputError(
        f"{folder} holds another run: {difference}; change that back, or choose another output "
        "folder or name"
    )
