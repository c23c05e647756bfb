"""The options for one file: those that the user gave, those that were chosen, and the doubts."""

import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from batchgen.errors import InputError
from batchgen.options.declaring import Rules
from batchgen.options.ensemble import KIND
from batchgen.options.reading import READER_KEYS, ReadOptions
from batchgen.options.rules import checked
from batchgen.support.phrases import counted

Options = dict[str, Any]

# Options that only some readers heed, and what they are for.
_PURPOSES = {
    "relation": "files that hold several networks",
    "weight_column": "lists of edges",
    "missing": "matrices and lists of edges",
    "absent": "matrices",
    "ignore": "matrices",
    "label_column": "matrices in tables",
    "header_rows": "tables",
    "decimal": "tables",
}
# These change what the edges mean and weigh, but not where they are in the file.
_MEANINGS = {"kind", "weight_column", "missing", "absent", "decimal"}
_MOST_COMBINED = 24


class Answer(NamedTuple):
    options: Options  # what the user would add
    line: str
    reading: Options


class Caveat(NamedTuple):
    """What a warning is about."""

    taken: Options
    choices: list[Options]  # the likeliest first, with the one taken among them


class Doubt(InputError):
    """The input leaves something open. Each choice is a set of options that might settle it."""

    def __init__(self, message: str, *choices: Options) -> None:
        super().__init__(message)
        self.choices = choices


@dataclass
class Reading(ReadOptions):
    kind: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: dict[str, Caveat] = field(default_factory=dict)
    given: Options = field(default_factory=dict)  # readers use up the fields, but not these
    chosen: Options = field(default_factory=dict)  # what the readers settled; None takes one out
    input_columns: tuple[str, ...] = ()
    is_trial: bool = False  # whether it only tries out an answer
    is_large: bool = False  # whether such trials take long
    retry: Callable[[list[Options]], list[Answer]] | None = None  # reads a table again
    legend: Callable[[], str] | None = None  # describes a table's columns
    trusting: bool = False  # whether the rows are known to be pairs, however odd their graph
    picked: list[str] = field(default_factory=list)  # the parts of `relation` that are used up
    rivals: Callable[[], list[Options]] | None = None  # lists a table's other layouts
    on_table: Callable[[Any, "Reading"], None] | None = None  # is shown a table before it is read
    _heeded: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, kind: Any = None, **options: Any) -> "Reading":
        """Check the options as the user typed them."""
        if unknown := options.keys() - READER_KEYS:
            offer = ", ".join(READER_KEYS)
            raise InputError(f"there is no option {min(unknown)!r}; choose from {offer}")
        rules = {"kind": KIND, **Rules(ReadOptions)}
        given = checked({"kind": kind, **options}, rules, "the options")
        return cls(**given, given=given)

    def changed(self, **options: Any) -> "Reading":
        """Make a copy with more options, for a trial that must leave no trace here."""
        more = Reading.of(**options).given
        fresh: Options = {"notes": [], "warnings": {}, "picked": [*self.picked], "is_trial": True}
        fresh |= {"given": self.given | more, "chosen": {**self.chosen}}
        return replace(self, _heeded={*self._heeded}, **fresh, **more)

    def choose(self, **options: Any) -> None:
        """Record the options that ask for what a reader is doing."""
        self.chosen |= options

    def keywords(self) -> Options:
        """Return the options, given and chosen, that read the input this way with no guess."""
        options = self.given | self.chosen
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key in ("kind", *READER_KEYS)
            if (value := options.get(key)) is not None and key != "strict"
        }

    def question(self, message: str, *choices: Options) -> Doubt:
        """Make a doubt whose answers stand as they are, where no reader tries them out."""
        doubt = Doubt(message, *choices)
        doubt.readings = [self.keywords() | choice for choice in choices]
        return doubt

    @property
    def drops_missing(self) -> bool:
        return self.heed("missing") == "absent"

    def heed(self, option: str) -> Any:
        """Return an option's value, to the reader that will act on it."""
        self._heeded.add(option)
        return getattr(self, option)

    def refuse_unheeded(self) -> None:
        for option, purpose in _PURPOSES.items():
            if getattr(self, option) is not None and option not in self._heeded:
                raise InputError(f"{option} is for {purpose}, and does nothing here; leave it out")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str, *choices: Options, taken: Options) -> None:
        """Warn that `taken` was chosen over the other choices, unless the user set its options."""
        if taken.keys() - self.given.keys():
            every = [*choices, taken]
            distinct = [it for place, it in enumerate(every) if it not in every[:place]]
            self.warnings[message] = Caveat(taken, distinct)
            self.chosen |= taken

    def worded_warnings(self) -> tuple[list[str], list[Options]]:
        """Return the warnings with their answers, and the readings that those answers give."""
        choices = [choice for caveat in self.warnings.values() for choice in caveat.choices]
        keys = set().union(*choices)
        if self.retry and keys - (_MEANINGS if self.is_large else {"kind"}):
            ends = {key: self.chosen[key] for key in ("format", "columns") if key in self.chosen}
            found = self.retry([it | ends if keys <= _MEANINGS else it for it in choices])
            readings = [answer.reading for answer in found]
            choices = [it for it in choices if any(a.options | it == a.options for a in found)]
        else:
            settled = {key: value for key, value in self.keywords().items() if key not in keys}
            readings = [settled | options for options in combined(self.warnings)]
        texts = []
        for message, (taken, own) in self.warnings.items():
            others = " or ".join(settings(it) for it in own if it != taken and it in choices)
            remedy = f"; set {others} to change that, or" if others else "; set"
            texts.append(f"{message}{remedy} {settings(taken)} if it is right")
        if self.legend and keys & {"columns", "weight_column", "label_column", "ignore"}:
            texts[-1] += f". {self.legend()}"
        return texts, readings

    def tally(self, count: int, noun: str, action: str) -> None:
        """Note something like "12 loops dropped", unless there were none."""
        if count:
            self.note(f"{counted(count, noun)} {action}")


def combined(warnings: dict[str, Caveat]) -> list[Options]:
    """Combine one choice for each warning, starting with the likeliest of each."""
    numbered = (list(enumerate(caveat.choices)) for caveat in warnings.values())
    ways = itertools.islice(itertools.product(*numbered), _MOST_COMBINED**2)
    ordered = sorted(ways, key=lambda way: sum(rank for rank, _ in way))[:_MOST_COMBINED]
    merged = []
    for way in ordered:
        options: Options = {}
        for _, choice in way:  # an answer to one warning may settle a later one too
            options |= {key: value for key, value in choice.items() if key not in options}
        if options not in merged:
            merged.append(options)
    return merged


def shown(text: str) -> str:
    """Show the user's text in a message: quoted, short, and with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: list[str], most: int = 8) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(shown, texts[:most])) + more


def setting(option: str, value: Any) -> str:
    """Write an option with its value, as a config has it. `as_flags` turns it into a flag."""
    return f"{option} = {json.dumps(value, ensure_ascii=False)}"


def settings(options: Options) -> str:
    return ", ".join(setting(*item) for item in options.items())
