"""Cutting a weighted network down to a density, and noticing correlations."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.nullmodels.weights import usable_weights
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Floats

_MOST_TIES = 0.03  # of the edges, past which it warns
_MOST_EXAMINED = 10**6  # edges, as getting their weights takes a sort
_CORNER = 300  # vertices, among which the matrix is tested
_GREATEST_Z = 3  # a correlation of 0.995
_CORRELATIONS = (
    "the weights look like correlations. If they are, even pure noise gives a clustered, modular "
    "small world, so a difference from this null model is no evidence of structure; compare with "
    "networks from surrogate data too, as a generator can"
)


def thresholded(
    network: Network, density: float, seed: np.random.SeedSequence | None = None
) -> Network:
    """The edges of greatest weight, for that share of all pairs. Every vertex stays.

    Ties are broken at random, or with no seed, by the vertices' order, as earlier releases did.
    """
    weights, n, left = usable_weights(network, "density"), len(network.labels), network.left_count
    pairs = {
        "undirected": n * (n - 1) // 2,
        "directed": n * (n - 1),
        "bipartite": left * (n - left),
    }
    wanted = math.floor(Fraction(str(density)) * pairs[network.kind] + Fraction(1, 2))
    of_pairs = f"of {counted(pairs[network.kind], 'pair')}"
    if wanted == 0:
        raise InputError(f"a density of {density:g} keeps none {of_pairs}; raise it")
    if wanted > len(weights):
        note = (
            f"density {density:g} is not reached: it asks for {wanted:,} {of_pairs}, and all "
            f"{counted(len(weights), 'edge')} were kept"
        )
        return replace(network, notes=(*network.notes, note))
    cut = np.partition(weights, -wanted)[-wanted]
    above, tied = np.flatnonzero(weights > cut), np.flatnonzero(weights == cut)
    if seed is not None:  # the raw stream is the same in every release of NumPy
        tied = tied[np.argsort(np.random.PCG64(seed).random_raw(len(tied)), kind="stable")]
    room, warnings = wanted - len(above), network.warnings
    kept = np.sort(np.append(above, tied[:room]))
    notes = [f"density {density:g} keeps the {wanted:,} strongest {of_pairs}, down to {cut:g}"]
    if len(tied) > room:
        how = "the first" if seed is None else "a random"
        notes.append(f"{len(tied):,} pairs tie at the cut, and {how} {room:,} of them were kept")
    if (share := min(room, len(tied) - room) / wanted) > _MOST_TIES:
        nearest = [
            count / pairs[network.kind] for count in (len(above), len(above) + len(tied)) if count
        ]
        warnings += (
            f"ties at the cut decide {share:.0%} of the edges, so another seed gives another "
            f"network; a density of {' or '.join(f'{d:.6g}' for d in nearest)} splits no tie",
        )
    if weights.min() < 0:
        notes.append("negative weights count as weaker than all positive ones")
    edges, all_notes = network.edges[kept], (*network.notes, *notes)
    return replace(
        network, edges=edges, weigh=weights[kept].copy, notes=all_notes, warnings=warnings
    )


def correlation_warnings(network: Network) -> list[str]:
    """Warn of correlations, which are transitive, as no null model of edges allows for that."""
    n, m = len(network.labels), len(network.edges)
    is_dense = m >= 0.4 * math.comb(n, 2)  # whole, or with the negative ones set to 0
    if network.kind != "undirected" or m < 10 or (m > _MOST_EXAMINED and not is_dense):
        return []
    weights = network.weights
    if weights is None or not np.isfinite(weights).all():
        return []
    if len(np.unique(abs(weights[:_MOST_EXAMINED]))) < 10:
        return []
    if abs(weights).max() <= 1 + 1e-6:
        is_like = weights.min() < 0 or _are_like_correlations(network, weights, is_dense)
    elif not (weights % 1).any():
        is_like = False
    elif weights.min() < 0:  # Fisher's z, z-scores or covariances
        is_like = _has_balanced_triangles(_corner(network, weights))
    else:  # Fisher's z, whose tail is the plainer as it is
        is_tail = not is_dense and weights.min() < 1 and weights.max() < _GREATEST_Z
        is_like = _are_like_correlations(
            network, weights if is_tail else np.tanh(weights), is_dense
        )
    return [_CORRELATIONS] if is_like else []


def _are_like_correlations(network: Network, weights: Floats, is_dense: bool) -> bool:
    """Judge weights that are not negative."""
    if is_dense:
        eigenvalues = np.linalg.eigvalsh(_corner(network, weights)) + 1
        is_nearly_definite = -eigenvalues[eigenvalues < 0].sum() < 0.05 * len(eigenvalues)
        # Large weights of any kind are all near 1 by now, and so nearly definite.
        return bool(is_nearly_definite and 0.02 < np.median(weights) < 0.95)
    # Those that are already thresholded are densest at the cut. Scores have few digits.
    least, tenth, middle = np.quantile(weights, [0, 0.1, 0.5])
    is_tail = (
        least > 0.1
        and tenth - least < (middle - least) / 4
        and middle - least < (weights.max() - least) / 3
    )
    return bool(is_tail and (np.asarray(network.weights).round(3) != network.weights).any())


def _has_balanced_triangles(matrix: Floats) -> bool:
    """Return whether the products of triangles' weights are positive far beyond chance."""
    matrix = matrix / (abs(matrix).max() or 1)
    total, squares = (np.sum(cells @ cells * cells) / 6 for cells in (matrix, matrix**2))
    return bool(total > 4 * math.sqrt(squares))


def _corner(network: Network, weights: Floats) -> Floats:
    """Return the symmetric matrix of the first vertices."""
    size = min(len(network.labels), _CORNER)
    matrix, inside = np.zeros((size, size)), network.edges.max(axis=1) < size
    matrix[tuple(network.edges[inside].T)] = weights[inside]
    return matrix + matrix.T
