"""Users' own statistics: what a function receives, and what it may return."""

import functools
import math
import numbers
import reprlib
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from batchgen.errors import InputError, RunError
from batchgen.statistics.naming import column_name
from batchgen.support.functions import Portable, describe

Function = TypeVar("Function", bound=Callable[..., Any])

FORMS = ("networkx", "igraph", "scipy", "edges")
MAX_KEYS = 10_000


def receives(form: str) -> Callable[[Function], Function]:
    """Have a statistic receive "igraph", "scipy" or "edges" in place of a networkx graph.

    >>> @receives("edges")
    ... def longest_edge(edges):
    ...     return (edges[:, 1] - edges[:, 0]).max()
    """
    if form not in FORMS:
        raise InputError(f"a statistic cannot receive {form!r}; choose one of {', '.join(FORMS)}")

    def mark(function: Any) -> Any:
        @functools.wraps(function)
        def marked(*arguments: Any, **options: Any) -> Any:
            return function(*arguments, **options)

        marked.batchgen_receives = form  # type: ignore[attr-defined]
        return marked

    return mark


class UserFunction(Portable):
    def __init__(self, source: str | Callable[..., Any], stem: str, folder: Path | None) -> None:
        super().__init__(source, stem, folder, "statistic")
        self._keys: list[str | None] | None = None  # fixed by the first graph
        self.load()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"name": state.get("_stem"), "role": "statistic"} | state)  # as released

    @property
    def form(self) -> str:
        function = self.loaded()
        inner = function.func if isinstance(function, functools.partial) else function
        return getattr(inner, "batchgen_receives", FORMS[0])

    @property
    def could_take_weights(self) -> bool:
        """A function in R is sent bare edges, but gets a graph or a matrix of them."""
        return self.form != "edges" or hasattr(self.loaded(), "batchgen_in_r")

    def result(self, graph: Any, subject: str) -> Any:
        """`subject` is what messages call the graph."""
        function = self.loaded()
        try:
            return function(graph)
        except (Exception, SystemExit) as error:
            remedy = "fix it, or have it return None where it has no value"
            if isinstance(error, AttributeError | TypeError) and self.form == FORMS[0]:
                remedy += ". It gets a networkx graph, unless batchgen.statistics.receives marks it"
            raise RunError(
                f"the statistic {self.name} failed on {subject} with {describe(error)}; {remedy}"
            ) from error

    def __call__(self, graph: Any, subject: str) -> dict[str | None, float]:
        """Values by key, None for a single one."""
        result = self.result(graph, subject)
        values: dict[str | None, float]
        if not isinstance(result, Mapping):
            values = {None: as_number(result, self.name, subject)}
        elif 0 < len(result) <= MAX_KEYS:
            values = {f"{k}": as_number(v, self.name, subject) for k, v in result.items()}
        else:
            raise RunError(
                f"the statistic {self.name} returned {len(result):,} keys on {subject}; "
                f"return from 1 to {MAX_KEYS:,}"
            )
        if self._keys is None:
            self._keys = list(values)
        if odd := values.keys() ^ self._keys:
            key = min(odd, key=lambda key: key or "")
            raise RunError(
                f"the statistic {self.name} gave {'a new' if key in values else 'no'} column "
                f"{column_name(self.name, key)} on {subject}; return the same keys for every "
                "graph, with 0 or None where there is nothing to count"
            )
        return {key: values[key] for key in self._keys}


def as_number(value: Any, name: str, subject: str) -> float:
    if value is None:
        return math.nan
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Real | Decimal):
        raise RunError(
            f"the statistic {name} returned {reprlib.repr(value)} on {subject}; "
            "return a number, None, or a dict of those"
        )
    try:
        return float(value)
    except OverflowError:
        return math.nan
