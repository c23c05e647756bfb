"""The functions that the stored folders name."""


def relabelled(network, rng):
    return rng.permutation(len(network.labels))[network.edges], rng.permutation(network.weights)


def first_degree(graph):
    return graph.degree("0")


def degrees(graph):
    return dict(graph.degree)
