"""Which results of a study may give no finding, because their test is known to fail."""

from batchgen.networks.subject import Cut
from batchgen.nullmodels.protocol import EVERYTHING, PATHS, WEIGHTS, Doubt, Recorded
from batchgen.statistics.catalog import OF_PATHS, built_in, may_read_weights
from batchgen.statistics.tables.catalog import split_source
from batchgen.storage.model_files import read_subject
from batchgen.storage.store import Store

_IN_PIECES = (
    "every sample is connected and the network is not; set largest_component, or leave out "
    "connected"
)
_CUT = (
    "the network was cut to one component, and samples that may fall apart differ from it for that "
    "alone; keep the degrees and set connected, or leave out largest_component"
)


def find_doubts(store: Store, recorded: Recorded) -> list[Doubt]:
    manifest = store.manifest
    if not manifest.digests.get("observed"):
        return []
    doubts = manifest.null_model.doubts(manifest, recorded, lambda: read_subject(store))
    if "observed_components" in manifest.details:
        doubts.append(Doubt(_IN_PIECES, PATHS))
    was_cut = any(note.startswith(Cut.NOTE) for note in manifest.input_notes)
    if was_cut and "connected" not in manifest.settings:
        doubts.append(Doubt(_CUT))
    return doubts


def reason_to_withhold(name: str, doubts: list[Doubt]) -> str | None:
    """Return why the statistic or table of this name is not judged, if it is not."""
    topics = {EVERYTHING}
    table, _ = split_source(name)
    if table in (None, "within_sets", "between_sets") and may_read_weights(name):
        topics.add(WEIGHTS)
    if name in OF_PATHS or not (table or built_in(name)):
        topics.add(PATHS)
    return next((doubt.reason for doubt in doubts if doubt.about in topics), None)
