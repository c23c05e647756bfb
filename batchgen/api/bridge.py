"""The Python side of the R package, which runs `python -m batchgen.api.bridge FOLDER`.

A message is a file: the length of its JSON as an int32, the JSON, and the bytes of the arrays that
it names, in order. R writes `request` and then a line to standard input. Replies are numbered.
"""

import itertools
import json
import os
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import batchgen
from batchgen.config.loading import FLAG_RULES, load_config
from batchgen.convert import as_network
from batchgen.errors import InputError, RunError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import COUNTS, WEIGHTS, Samples
from batchgen.options.declaring import among
from batchgen.options.reading import ReadOptions
from batchgen.options.rules import checked
from batchgen.planning.plans import Plan, make_plans
from batchgen.readers.formats.markup import with_attributes
from batchgen.readers.graph.adjacency import Entries, entries_listing
from batchgen.readers.graph.attributes import texts
from batchgen.readers.graph.listing import Listing, simplify
from batchgen.readers.reading import Reading
from batchgen.statistics import receives
from batchgen.storage.filesystem.memory_folder import MemoryFolder
from batchgen.support.compiling import on_compiling
from batchgen.support.console import Console
from batchgen.support.machine import check_memory, tasks_that_fit, usable_cores
from batchgen.support.threads import map_ahead

Message = dict[str, Any]

_TYPES = {"integer": "i4", "double": "f8"}
_EDGES_A_BATCH = 1 << 17


class Channel:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers, self._lock = folder, itertools.count(1), threading.Lock()
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        # On Windows, a thread that waits on standard input hangs the loading of libraries.
        self._input = os.dup(0)
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), 0)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while line := os.read(self._input, 1):
            self._lines.put(line)
        os._exit(0)  # R has ended, so no work is wanted

    def receive(self) -> Message:
        def decoded(item: Message) -> Any:
            if "$array" in item:
                return np.fromfile(file, _TYPES[item["$array"]], item["length"])
            return pa.table(item["$frame"]) if "$frame" in item else item

        self._lines.get()
        with open(self._folder / "request", "rb") as file:
            text = file.read(int.from_bytes(file.read(4), sys.byteorder))
            return json.loads(text, object_hook=decoded)

    def send(self, **message: Any) -> None:
        def encoded(array: np.ndarray) -> Message:
            name = "integer" if array.dtype == np.int32 else "double"
            arrays.append(np.ascontiguousarray(array, _TYPES[name]))
            return {"$array": name, "length": array.size}

        arrays: list[np.ndarray] = []
        text = json.dumps(message, default=encoded, allow_nan=False).encode()
        with self._lock:
            with open(self._folder / "partial", "wb") as file:
                file.write(len(text).to_bytes(4, sys.byteorder) + text)
                file.writelines(array.data for array in arrays)
            os.replace(self._folder / "partial", self._folder / str(next(self._numbers)))


def cell_type(options: Message) -> str:
    """What the cells of this null model's samples hold."""
    own = among(checked(options, FLAG_RULES, "the options"), NullOptions)
    keeps = Composition.asked(NullOptions(**own)).keeps
    return "integer" if COUNTS in keeps else "double" if WEIGHTS in keeps else "binary"


def tables(network: Any, options: Message, channel: Channel) -> None:
    """Sends the places of the filled cells in R's array of rows by columns by samples.

    R makes the array while the sampler is prepared, and fills it while later batches are drawn.
    """
    rows, columns = len(network["rows"]), len(network["columns"])
    total = rows * columns * options["samples"]
    check_memory(8 * total, "the array of tables")
    channel.send(event="room")
    plan = _announced(_plan(_network(network, options), options))
    index = np.int32 if total < 2**31 else np.int64
    origin = 1 - rows * plan.subject.left_count  # R counts from 1, and columns follow the rows

    def send(batch: list[Samples]) -> None:
        places, values = [], []
        for first, edges, weights, _ in batch:
            starts = origin + rows * columns * np.arange(first, first + len(edges), dtype=index)
            for way in (1, -1) if plan.subject.model.kind == "undirected" else (1,):
                tails, heads = edges.transpose(2, 0, 1)[::way]
                places.append((heads * index(rows) + tails + starts[:, None]).ravel())
                values += [] if weights is None else [weights.ravel()]
        filling = np.concatenate(values) if values else 1
        channel.send(event="cells", places=np.concatenate(places), values=filling)

    _each_batch(plan, options, send)


def graphs(network: Any, options: Message) -> Message:
    plan = _announced(_plan(_network(network, options), options))
    manifest, model = plan.store.manifest, plan.subject.model
    size = 64 * (model.vertex_count + model.edge_count)
    check_memory(manifest.samples * size, "the list of graphs")
    drawn = [
        {"edges": edges, "weights": None if batch.weights is None else batch.weights[at]}
        for batch in itertools.chain.from_iterable(_each_batch(plan, options, list))
        for at, edges in enumerate(batch.edges)
    ]
    about = {"method": manifest.method, "exact": manifest.exact}
    return {"vertices": _vertices(plan.subject), "graphs": drawn, **about}


def study(network: Any, options: Message, channel: Channel) -> Message:
    network, specs = _network(network, options), options.get("statistics") or []
    if any(isinstance(spec, dict) for spec in specs):
        untested = dict.fromkeys(["test_min_degree", "test_only", "test_against"])
        subject = _plan(network, options | untested | {"tables": [], "samples": 1}).subject
        channel.send(event="vertices", **_vertices(subject))
        options["statistics"] = [
            _in_r(channel, subject, **spec) if isinstance(spec, dict) else spec for spec in specs
        ]
    result = batchgen.null_model(network, **options)
    return {
        "summary": json.loads(result.to_json()),
        "values": _columns(result.statistics()),
        "tables": {name: _columns(result.table(name)) for name in result.tables},
        "text": repr(result),
        "methods": result.methods_paragraph(),
        "references": result.references(),
        "report": result._page(),
    }


def _in_r(channel: Channel, subject: Subject, name: str, number: int) -> Callable[[Any], Any]:
    """A statistic that R computes. Only the slower form, networkx's, has the weights."""
    is_weighted = WEIGHTS in Composition.of(subject).keeps

    def statistic(graph: Any) -> Any:
        edges, weights = graph, None
        if is_weighted:
            vertex = {node: at for at, node in enumerate(graph)}
            listed = [(vertex[u], vertex[v], w) for u, v, w in graph.edges(data="weight")]
            rows = np.array(listed, float).reshape(-1, 3)
            edges, weights = rows[:, :2], rows[:, 2]
        channel.send(event="measure", number=number, edges=edges.astype("i4"), weights=weights)
        answer = channel.receive()
        values = answer["values"].tolist()
        return dict(zip(answer["names"], values, strict=True)) if answer["names"] else values[0]

    statistic.__module__, statistic.__name__ = "R", name
    vars(statistic)["batchgen_in_r"] = True
    return receives("networkx" if is_weighted else "edges")(statistic)


def _network(given: Any, options: Message) -> Any:
    """It uses up the options for reading. R has listed the edges of a matrix or a graph."""
    if isinstance(given, str):
        return given
    read_options = {key: options.pop(key) for key in among(options, ReadOptions)}
    if isinstance(given, pa.Table):
        return as_network(given, options.get("kind"), **read_options)
    reading = Reading.of(options.get("kind"), **read_options)
    reading.notes += given["notes"]
    ends, weights = (given["tails"], given["heads"]), given["weights"]
    if "rows" in given:
        rows, columns = texts(given["rows"]), texts(given["columns"])
        entries = Entries((len(rows), len(columns)), *ends, weights, rows, columns)
        listing = entries_listing(entries, reading, adjacency=True)
        attributes = {name: pa.array(values) for name, values in given["attributes"].items()}
        return simplify(replace(listing, attributes=attributes), reading)
    listing = Listing(texts(given["labels"]), *ends, given["kind"], weights=weights)
    values = zip(*given["attributes"].values(), strict=True)
    vertices = [dict(zip(given["attributes"], own, strict=True)) for own in values]
    return simplify(with_attributes(listing, vertices, reading), reading)


def _plan(network: Any, options: Message) -> Plan:
    config = load_config({"ensemble": {"network": network}}, options | {"statistics": []})
    if len(config.requests) > 1:
        raise InputError("this asks for several networks; give one network at one density")
    return make_plans(replace(config, output=MemoryFolder()), Console(quiet=True), True)[0]


def _announced(plan: Plan) -> Plan:
    drawer, subject = plan.job.sampler, plan.subject
    if not drawer.exact:
        about = "; ".join(drawer.notes) or f'they come from the method "{drawer.method}"'
        warnings.warn(f"the samples are not exact: {about}", stacklevel=1)
    for warning in subject.warnings:
        if warning not in subject.quiet_warnings:
            warnings.warn(warning, stacklevel=1)
    return plan


def _each_batch(plan: Plan, options: Message, use: Callable[[list[Samples]], Any]) -> list[Any]:
    drawer, manifest = plan.job.sampler, plan.store.manifest
    step = 2 * max(_EDGES_A_BATCH // int(2 * drawer.mean_edges + 2), 1)  # even, for twins
    firsts = range(0, manifest.samples, step)
    wanted = 1 if drawer.has_function else options.get("workers") or usable_cores()
    threads = tasks_that_fit(plan.estimate.memory, min(wanted, len(firsts)))

    def draw(first: int) -> Any:
        return use(drawer.draw(manifest, first, min(step, manifest.samples - first)))

    return list(map_ahead(draw, firsts, threads * (threads > 1)))


def _vertices(subject: Subject) -> Message:
    labels = subject.network(None).labels.to_pylist()
    attributes = _columns(pa.table(dict(subject.attributes)))
    kind, left = subject.model.kind, subject.left_count
    return {"kind": kind, "labels": labels, "left": left, "attributes": attributes}


def _columns(table: pa.Table) -> Message:
    def sent(column: pa.ChunkedArray) -> Any:
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        return column.to_numpy().astype(float) if is_number else column.to_pylist()

    return dict(zip(table.column_names, map(sent, table.columns), strict=True))


def _answer(request: Message, channel: Channel) -> Any:
    os.chdir(request["folder"])
    task, options = request["task"], request["options"]
    if task == "cell_type":
        return cell_type(options)
    if task == "graphs":
        return graphs(request["network"], options)
    return {"tables": tables, "study": study}[task](request["network"], options, channel)


def serve(folder: Path) -> None:
    channel = Channel(folder)
    channel.send(version=batchgen.__version__, pid=os.getpid())
    compiling = iter([True])  # said once
    with on_compiling(lambda: channel.send(event="compiling") if next(compiling, False) else None):
        while True:
            request = channel.receive()
            with warnings.catch_warnings(record=True) as heard:
                warnings.simplefilter("always", UserWarning)
                try:
                    reply = {"value": _answer(request, channel)}
                except (InputError, RunError) as error:
                    reply = {"error": str(error), "is_input": isinstance(error, InputError)}
                except Exception as error:
                    reply = {"error": f"{type(error).__name__}: {error}", "is_input": False}
            channel.send(event="done", warnings=[str(each.message) for each in heard], **reply)
            del request, reply  # which may be large, while R is idle


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for R, which shares a Windows console
    serve(Path(sys.argv[1]))
