"""`batchgen list`: the names that options take, from their catalogs."""

import sys
import textwrap

from batchgen.cli.arguments import LISTS
from batchgen.nullmodels.catalog import BASES, OTHERS
from batchgen.nullmodels.options import NullOptions
from batchgen.options.declaring import declared
from batchgen.options.reading import FORMATS
from batchgen.statistics.catalog import CATALOG, OF_ATTRIBUTES
from batchgen.statistics.tables.catalog import TABLES
from batchgen.support.console import Console

METHODS = {
    "auto": "the fastest exact method, or a labelled Markov chain if none is practical",
    "exact": "the same, but never a chain",
    "recycle": "exact; sparse graphs of any size",
    "witness": "exact; graphs of any size with hubs, or of middling density",
    "rows": "exact; dense graphs, and those with the largest hubs",
    "count": "exact; small graphs",
    "inc-gen": "exact; undirected graphs of small degree",
    "inc-reg": "exact; regular undirected graphs",
    "inc-powerlaw": "exact; undirected power laws",
    "inc-bipartite": "exact; tables with small totals",
    "curveball": "approximate; a Markov chain for any degrees",
    "swaps": "approximate; a Markov chain for any constraint",
}


def execute(console: Console, what: str | None) -> None:
    for name in [what] if what else LISTS:
        entries = _entries(name)
        print(f"{name}:")
        width = max(map(len, entries)) + 4
        for key, meaning in entries.items():
            first = f"  {key}".ljust(width)
            print(
                textwrap.fill(meaning, 100, initial_indent=first, subsequent_indent=" " * width)
                or first.rstrip()
            )


def _entries(what: str) -> dict[str, str]:
    if what == "formats":
        return dict.fromkeys(FORMATS, "")
    if what == "methods":
        return METHODS
    if what == "null-models":
        bases = {
            f"--keep {name}": sys.modules[basis.__module__].__doc__ or ""
            for name, basis in BASES.items()
        }
        return bases | {f"--{key}": declared(NullOptions)[key].meaning for key in OTHERS}
    statistics = CATALOG | {f"{name}(ATTRIBUTE)": entry for name, entry in OF_ATTRIBUTES.items()}
    catalog = TABLES if what == "tables" else statistics
    return {name: f"{entry.meaning} ({', '.join(entry.kinds)})" for name, entry in catalog.items()}
