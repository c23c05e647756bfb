"""A run's method and its stored `details`, in a reader's words."""

from collections.abc import Mapping
from typing import Any

from batchgen.reporting.numbers import number
from batchgen.storage.manifest import Manifest

# Any other key reads well enough with spaces for its underscores.
_LABELS = {
    "exchangeable": "exchangeable with the network",
    "rounds_from": "rounds set by",
    "margin": "safety factor on the rounds",
    "formula_forgotten_after": "rounds to forget the start, by formula",
    "pilot": "trial run",
    "forgotten_after": "rounds to forget the start",
    "mean_edge_forgotten_after": "rounds to forget an average edge",
    "pilot_draws": "trial graphs",
    "pilot_connected": "of which connected",
    "pilot_accepted": "of which accepted",
    "estimated_share": "estimated share accepted",
    "expected_attempts": "expected attempts per sample",
    "reach": "edge ends searched per swap",
    "window": "swaps between checks",
    "length_shifts": "excess length of samples, in standard errors",
    "sweeps": "annealing steps per edge",
}


def run_settings(manifest: Manifest) -> dict[str, str]:
    return {
        "Method": manifest.method,
        "Seed": str(manifest.seed),
        **{_label(key).capitalize(): _text(value) for key, value in manifest.details.items()},
        "Versions": ", ".join(f"{name} {value}" for name, value in manifest.versions.items()),
    }


def _label(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " "))


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{_label(key)}: {_text(inner)}" for key, inner in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return _LABELS["pilot"] if value == "pilot" else value
    return number(value)
