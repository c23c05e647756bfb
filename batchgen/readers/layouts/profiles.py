"""What a column's cells say about it, judged from the first rows and others spread evenly."""

import functools
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from batchgen.readers.content.rows import Rows, to_numbers
from batchgen.readers.content.sheet import cell_at, used_columns
from batchgen.readers.layouts import column_names
from batchgen.readers.reading import shown
from sampler.kernels.arrays import Floats

GAPS = frozenset(["", *"- ? NA N/A n/a na NaN nan NULL null None".split()])
ANSWERS = ("false", "true", "no", "yes", "absent", "present")  # 0 and 1 in turn

_FIRST_ROWS, _SPREAD_ROWS = 200, 3000
_FEWEST_FOR_A_RUN = 4
_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?|\d\d?[-/.]\d\d?[-/.]\d{4}( .*)?|\d\d?/\d\d?/\d\d"
    r"|\d\d?:\d\d(:\d\d)?"
)
_SECONDS = 6.3e8, 2.2e9  # since 1970, from 1990 to 2040


@dataclass(eq=False)
class Column:
    body: Rows
    sample: Rows
    index: int
    name: str
    is_name_shared: bool = False  # with another column

    def __str__(self) -> str:
        return shown(self.name) if self.name else f"column {self.index + 1}"

    @property
    def key(self) -> str | int:
        """What an option calls it: its name if that is enough, and else its number."""
        is_clear = self.name and not self.name.isdecimal() and not self.is_name_shared
        return self.name if is_clear and self.name != "none" else self.index + 1

    @functools.cached_property
    def cells(self) -> list[str]:
        return self.sample.column(self.index).to_pylist()

    @functools.cached_property
    def labels(self) -> set[str]:
        return set(self.cells) - GAPS

    @functools.cached_property
    def numbers(self) -> Floats:
        """Those of the cells that are no gap, with NaN for words."""
        return to_numbers(self.sample.column(self.index))[[c not in GAPS for c in self.cells]]

    @functools.cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, a stray word aside."""
        return 5 * np.isnan(self.numbers).sum() < len(self.numbers)

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and not (self.numbers > np.floor(self.numbers)).any()

    @property
    def is_constant(self) -> bool:
        return len(self.labels) <= 1 < len(self.cells)

    @property
    def is_distinct(self) -> bool:
        return len(self.labels) == len(self.cells)

    @property
    def rises(self) -> bool:
        return self.is_whole and self.is_distinct and bool((np.diff(self.numbers) > 0).all())

    @functools.cached_property
    def flaw(self) -> str | None:
        """What the column holds, if that is unlikely to be vertices."""
        if not self.is_numeric:
            return "times" if self.labels and all(map(_DATE.fullmatch, self.labels)) else None
        low, high = self.numbers.min(), self.numbers.max()
        if any(_SECONDS[0] * unit < low and high < _SECONDS[1] * unit for unit in (1, 1000)):
            return "times"
        if self.rises and len(self.cells) >= _FEWEST_FOR_A_RUN:
            return "a running number"
        return "measurements" if not self.is_whole or low < 0 else None

    @property
    def tells_presence(self) -> bool:
        return bool(self.labels) and all(label.lower() in ANSWERS for label in self.labels)

    @property
    def is_flag(self) -> bool:
        return self.tells_presence or self.labels == {"0", "1"}

    @property
    def is_set(self) -> list[bool]:
        """For a flag, which rows say yes."""
        return [cell.lower() in ("1", *ANSWERS[1::2]) for cell in self.cells]

    @property
    def holds_amounts(self) -> bool:
        """Whether it has numbers that neither count the rows nor tell which, where or when."""
        if not self.is_numeric or column_names.is_weight(self.name):
            return self.is_numeric
        is_id = column_names.words(self.name)[-1:] in (["id"], ["key"], ["index"], ["suid"])
        is_named_otherwise = column_names.is_setting(self.name) or column_names.is_extra(self.name)
        is_time = self.flaw == "times" or self.flaw == "a running number"
        return not (is_id or is_named_otherwise or is_time)

    @property
    def holds_names(self) -> bool:
        """Whether most rows have a word in it, and the words could be vertices."""
        is_filled = 2 * len(self.numbers) > len(self.cells) and len(self.labels) > 2
        return is_filled and not (self.is_numeric or self.flaw or column_names.is_extra(self.name))

    def describes(self, ends: "list[Column]") -> bool:
        """Tell whether it follows from one of these, whose labels recur enough to show that."""
        recurring = (end for end in ends if len(end.cells) - len({*end.cells}) >= _FEWEST_FOR_A_RUN)
        return any(map(self.follows_from, recurring))

    def follows_from(self, other: "Column") -> bool:
        """Tell whether each label of the other column has one value in this one."""
        return len({*zip(other.cells, self.cells, strict=True)}) == len({*other.cells})


def profile(body: Rows, names: list[str] | None) -> list[Column]:
    """Return the columns that hold anything."""
    spread = np.linspace(0, len(body) - 1, min(len(body), _SPREAD_ROWS)).astype(np.int64)
    sample = body[np.union1d(np.arange(min(len(body), _FIRST_ROWS)), spread)]
    used = used_columns([names or [], *body.head])
    uses = Counter(names or ())
    named = ((index, cell_at(names or [], index)) for index in used)
    return [Column(body, sample, index, name, uses[name] > 1) for index, name in named]


def overlap(first: Column, second: Column) -> float:
    """Return the share of their labels that are in both, as the ends of one set of vertices are."""
    return len(first.labels & second.labels) / max(len(first.labels | second.labels), 1)
