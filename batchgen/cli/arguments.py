"""The commands and their flags. Those that are config keys come from `batchgen.options`."""

import argparse
import os
import re
from collections.abc import Sequence
from typing import Any

from batchgen import __version__
from batchgen.nullmodels.options import NullOptions
from batchgen.options.cluster import ClusterSettings
from batchgen.options.declaring import declared, whole_number
from batchgen.options.ensemble import ModelOptions, RunOptions, SampleOptions
from batchgen.options.reading import ReadOptions

LISTS = ("formats", "statistics", "tables", "null-models", "methods")

_FOLDER_HELP = "the output folder of a run, or one network's folder in it; a path or a URL"


def parse_arguments(arguments: Sequence[str]) -> dict[str, Any]:
    parser = make_parser()
    known, others = parser.parse_known_args(_with_words_joined(arguments))
    if others and all(map(os.path.isfile, others)):  # the shell has expanded a pattern
        parser.error("there are several files; for a cohort, put a pattern in quotes: 'nets/*.csv'")
    if others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    return vars(known)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="batchgen",
        description="Exactly uniform random graphs with given degrees, and null-model statistics.",
        epilog="For example: batchgen run my_network.csv -o out",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"batchgen {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, purpose: str) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        return commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)

    _add_run_arguments(add("run", "draw random graphs and test a network; resume or extend a run"))
    _add_run_arguments(add("plan", "show the method, tasks, time, memory and disk; write nothing"))
    inspect = add("inspect", "show how a network file is read, and the other ways to read it")
    inspect.add_argument("target", metavar="FILE", help="a network file")
    inspect.add_argument("--kind", **declared(ModelOptions)["kind"].flag or {})
    _add_flags(inspect, ReadOptions)
    listing = add("list", "list the formats, statistics, tables, null models or methods")
    listing.add_argument("what", nargs="?", choices=LISTS, help="default: all")
    add("compile", "compile all the code ahead of time, as when building a container")
    for name, purpose in (
        ("status", "show what is done and what is missing"),
        ("verify", "check every sample and checksum"),
        ("report", "write the summary and the report again"),
        ("export", "write samples or a table with the input's labels"),
    ):
        command = add(name, purpose)
        command.add_argument("folder", metavar="DIR", help=_FOLDER_HELP)
    what = command.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--sample",
        type=_samples,
        metavar="I",
        help="its number, from 0; a range, as in 0-99; or all",
    )
    what.add_argument("--table", metavar="NAME", help="one of those that the run made")
    command.add_argument(
        "--to",
        required=True,
        metavar="FILE",
        help="its extension gives the format, and {} stands for the sample's number, as in g{}.csv",
    )
    return parser


def _add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target",
        metavar="INPUT",
        help="a config (.toml), a network file or pattern, or the folder of an earlier run",
    )
    _add_flags(parser, RunOptions)
    parser.add_argument(
        "--quiet", action="store_true", help="print only results, warnings and errors"
    )
    _add_flags(
        parser.add_argument_group("the ensemble (the set of random graphs)"),
        SampleOptions,
        ModelOptions,
        NullOptions,
    )
    reading = parser.add_argument_group(
        "reading the file, where its layout is not detected correctly"
    )
    _add_flags(reading, ReadOptions)
    place = parser.add_argument_group("where it runs")
    _add_flags(place, ClusterSettings)
    place.add_argument("--shard", type=_shard, metavar="I/N", help="do share I of N, with I from 0")


def _add_flags(section: argparse._ActionsContainer, *groups: type) -> None:
    for key, option in declared(*groups).items():
        if option.flag:
            name, flag = f"--{key.replace('_', '-')}", dict(option.flag)
            words = flag.pop("words", {})
            section.add_argument(*filter(None, [flag.pop("short", None), name]), **flag)
            for word, purpose in words.items():
                section.add_argument(
                    f"{name}={word}", dest=key, action="store_const", const=word, help=purpose
                )


def _with_words_joined(arguments: Sequence[str]) -> list[str]:
    """A switch takes no argument but its own words, so that a file may still follow it."""
    options, joined = declared(NullOptions), list[str]()
    for argument in arguments:
        option = options.get(joined[-1][2:]) if joined and joined[-1].startswith("--") else None
        if option and argument in (option.flag or {}).get("words", ()):
            argument = f"{joined.pop()}={argument}"
        joined.append(argument)
    return joined


def _samples(text: str) -> int | str:
    return text if re.fullmatch(r"(?i)all|\d+-\d+", text) else whole_number(text)


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or int(match[1]) >= int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is no shard; give I/N with I from 0 to N - 1")
    return int(match[1]), int(match[2])
