"""Small network files, and what was read from them in terms of labels."""

import json
import re

import numpy as np
import pytest

from batchgen.errors import InputError
from batchgen.readers import read_network


def pairs(network):
    """The edges by label; those of an undirected network with their ends in order."""
    labels = network.labels.to_pylist()
    found = [(labels[tail], labels[head]) for tail, head in network.edges.tolist()]
    return sorted(tuple(sorted(pair)) if network.kind == "undirected" else pair for pair in found)


def edges(text):
    """Pairs from text such as "a-b b-c"."""
    return sorted(tuple(pair.split("-")) for pair in text.split())


def content(network):
    """All that a network is, numbering included."""
    return network.kind, network.left_count, network.labels.to_pylist(), network.edges.tolist()


def weights(network):
    """The weight of each edge, under a key such as "a-b"."""
    labels = network.labels.to_pylist()
    keys = (f"{labels[tail]}-{labels[head]}" for tail, head in network.edges.tolist())
    return dict(zip(keys, network.weights.tolist(), strict=True))


def attributes(network):
    return {name: values.to_pylist() for name, values in network.attributes.items()}


def hint(message):
    """The first options that a message offers with values."""
    offered, rest = {}, message[re.search(r"set \w+ = ", message).start() + 2 :]
    while found := re.match(r"[t,] (\w+) = ", rest):
        offered[found[1]], end = json.JSONDecoder().raw_decode(rest, found.end())
        rest = rest[end:]
    return offered


def said(network):
    return "\n".join(network.warnings + network.notes)


def check_reading(path, network):
    """A network's reading gives it again with no warning, and is plain JSON."""
    again = read_network(path, strict=True, **json.loads(json.dumps(network.reading)))
    assert (content(again), again.reading) == (content(network), network.reading)
    np.testing.assert_equal(again.weights, network.weights)


class Files:
    def __init__(self, folder):
        self.folder = folder

    def write(self, text, name="network.txt"):
        path = self.folder / name
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    def read(self, text, name="network.txt", **options):
        network = read_network(self.write(text, name), **options)
        check_reading(self.folder / name, network)
        return network

    def refusal(self, text, name="network.txt", **options):
        with pytest.raises(InputError) as caught:
            self.read(text, name, **options)
        message = str(caught.value)
        assert message.startswith(f"{self.folder / name}: ")
        return message.removeprefix(f"{self.folder / name}: ")

    def read_as_hinted(self, text, name="network.txt", **options):
        """The option that the refusal offers, and the network that it gives."""
        offered = hint(self.refusal(text, name, **options))
        return offered, self.read(text, name, **options | offered)

    def read_or_follow(self, text, name="network.txt", **options):
        """The network, after the first answer if there is a question."""
        try:
            return self.read(text, name, **options)
        except InputError:
            return self.read_as_hinted(text, name, **options)[1]


@pytest.fixture(name="files")
def files_fixture(tmp_path):
    return Files(tmp_path)
