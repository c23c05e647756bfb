"""Checking the keys and values of a config's tables."""

import difflib
import numbers
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from batchgen.errors import InputError


class Rule(NamedTuple):
    wanted: str
    accepts: Callable[[Any], bool]
    convert: Callable[[Any], Any] = lambda value: value  # to the form that the code uses


def is_whole(value: Any) -> bool:
    """Floats count too, since 1e6 is the easy way to write a million."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and value != "" and "\0" not in str(value)


def whole(least: int, most: int) -> Rule:
    wanted = f"a whole number from {least} to {most:,}"
    return Rule(wanted, lambda value: is_whole(value) and least <= value <= most, int)


def checked_by(convert: Callable[[Any], Any]) -> Rule:
    """Make a rule of a function that raises its own `InputError`."""
    return Rule("", lambda value: True, convert)


def one_of(choices: Iterable[str]) -> Rule:
    listed = list(choices)
    return Rule(f"one of {', '.join(listed)}", lambda v: isinstance(v, str) and v in listed)


def one_or_several(rule: Rule) -> Rule:
    def accepts(value: Any) -> bool:
        values = value if isinstance(value, list | tuple) else [value]
        return len(values) > 0 and all(map(rule.accepts, values))

    return Rule(f"{rule.wanted}, or a list of them", accepts)


ANYTHING = Rule("", lambda value: True)
FLAG = Rule("true or false, without quotes", lambda value: isinstance(value, bool))
TEXT = Rule("text in quotes", lambda value: isinstance(value, str) and value != "")
PATH = Rule("a path in quotes", is_path)
TABLE = Rule("a table", lambda value: isinstance(value, Mapping))


def checked(
    table: Mapping[str, Any],
    rules: Mapping[str, Rule],
    where: str,
    elsewhere: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """The table with keys and choices in lower case, values converted, and `None` left out.

    `elsewhere` says where misplaced keys belong.
    """
    values: dict[str, Any] = {}
    for typed, value in table.items():
        key = str(typed).lower()
        if key not in rules:
            hint = _hint(key, rules, elsewhere or {})
            raise InputError(f'unknown key "{typed}" in {where}; {hint}')
        if key in values:
            raise InputError(f"{key} is set twice in {where}; keep one")
        if value is None:
            continue
        rule = rules[key]
        if rule.accepts(value):
            values[key] = rule.convert(value)
        elif isinstance(value, str) and rule.accepts(value.lower()):
            values[key] = rule.convert(value.lower())
        else:
            raise InputError(f"{key} is {reprlib.repr(value)} in {where}; give {rule.wanted}")
    return values


def _hint(key: str, rules: Mapping[str, Rule], elsewhere: Mapping[str, str]) -> str:
    if key in elsewhere:
        return f"it belongs {elsewhere[key]}"
    nearest = difflib.get_close_matches(key, rules, 1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"the keys are {', '.join(rules)}"
