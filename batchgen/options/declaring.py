"""How an option is declared: as a field of a dataclass, with its check and its flag.

The field's name is the config key and the keyword, and with hyphens it is the flag.
"""

import argparse
import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from batchgen.options.rules import Rule

Flag = dict[str, Any]  # keywords for `add_argument`


class Option(NamedTuple):
    rule: Rule | Callable[[], Rule]  # a function, if making the rule needs a heavy import
    flag: Flag | None
    needs_folder: bool  # which makes it no keyword of `null_model`
    meaning: str  # for the manual; a flag's help serves


def option(
    rule: Rule | Callable[[], Rule],
    flag: Flag | None = None,
    *,
    default: Any = None,
    needs_folder: bool = False,
    meaning: str = "",
) -> Any:
    own = Option(rule, flag, needs_folder, flag["help"] if flag else meaning)
    return dataclasses.field(default=default, metadata={Option: own})


def declared(*groups: type) -> dict[str, Option]:
    fields = (field for group in groups for field in dataclasses.fields(group))
    return {field.name: field.metadata[Option] for field in fields if Option in field.metadata}


class Rules(Mapping[str, Rule]):
    """The rule of each option of some groups."""

    def __init__(self, *groups: type) -> None:
        self._options = declared(*groups)

    def __getitem__(self, key: str) -> Rule:
        rule = self._options[key].rule
        return rule() if callable(rule) else rule

    def __iter__(self) -> Iterator[str]:
        return iter(self._options)

    def __len__(self) -> int:
        return len(self._options)


def among(values: Mapping[str, Any], *groups: type) -> dict[str, Any]:
    """Pick those of the values that are options of these groups."""
    return {key: values[key] for key in declared(*groups) if key in values}


def text_flag(help: str, metavar: str | None = None, parse: Callable[[str], Any] = str) -> Flag:
    return {"help": help, "metavar": metavar, "type": parse}


def count_flag(help: str, metavar: str = "N") -> Flag:
    return text_flag(help, metavar, whole_number)


def list_flag(help: str) -> Flag:
    return text_flag(help, "A,B", names)


def names_or_file_flag(help: str) -> Flag:
    return text_flag(
        help, "A,B|FILE", lambda t: os.path.abspath(t) if os.path.exists(t) else names(t)
    )


def switch(help: str, **words: str) -> Flag:
    """A flag and its `--no-` form. One of the words, each given with its help, may follow it."""
    return {"help": help, "action": argparse.BooleanOptionalAction} | (
        {"words": words} if words else {}
    )


def whole_number(text: str) -> int:
    with suppress(InvalidOperation):
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < 100 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, such as 1000 or 1e6")


def names(text: str) -> list[str]:
    listed = [name.strip() for name in text.split(",") if name.strip()]
    return [] if listed == ["none"] else listed
