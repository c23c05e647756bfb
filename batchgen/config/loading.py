"""From a config, a network file or a stored folder, and the flags, to a checked request."""

import itertools
import math
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from batchgen.config.cohorts import Member, is_cohort, members
from batchgen.config.sources import Source, default_name
from batchgen.errors import InputError
from batchgen.nullmodels.items import DISTANCE_KEYS
from batchgen.nullmodels.options import NullOptions
from batchgen.options.cluster import CLUSTER_RULES, ClusterSettings, cluster_settings
from batchgen.options.declaring import Rules, among, declared
from batchgen.options.ensemble import AUTO, ModelOptions, RunOptions, SampleOptions, SourceOptions
from batchgen.options.reading import ReadOptions
from batchgen.options.rules import (
    TABLE,
    Rule,
    checked,
    is_path,
    one_or_several,
    whole,
)
from batchgen.storage.filesystem.folder import Folder, is_url
from batchgen.storage.filesystem.memory_folder import MemoryFolder
from sampler import MAX_VERTICES

MAX_ENSEMBLES = 10_000

Target = str | os.PathLike[str] | Mapping[str, Any]

_ENSEMBLE_LINE = re.compile(rb"(?im)^[ \t\x80-\xff]*\[\[ *ensemble *\]\]\s*(#|$)")
_TOP_RULES = {
    **Rules(RunOptions),
    "ensemble": Rule(
        "one or more [[ensemble]] tables",
        lambda v: TABLE.accepts(v) or (isinstance(v, list | tuple) and all(map(TABLE.accepts, v))),
    ),
    "cluster": TABLE,
    "storage": TABLE,
}
_MODEL_GROUPS = (SourceOptions, ModelOptions, NullOptions, ReadOptions)
_ENSEMBLE_RULES = Rules(SampleOptions, *_MODEL_GROUPS)
FLAG_RULES = {**Rules(RunOptions), **_ENSEMBLE_RULES, **CLUSTER_RULES}
_COUNTS = one_or_several(whole(0, MAX_VERTICES))
_EXPONENTS = one_or_several(
    Rule("a number above 1", lambda v: isinstance(v, int | float) and v > 1)
)
_FAMILY_RULES = {
    "regular": {"n": _COUNTS, "degree": _COUNTS},
    "powerlaw": {
        "n": _COUNTS,
        "exponent": _EXPONENTS,
        "min_degree": _COUNTS,
        "max_degree": _COUNTS,
    },
}
_ELSEWHERE = {
    **dict.fromkeys(CLUSTER_RULES, "under [cluster]"),
    **dict.fromkeys(_ENSEMBLE_RULES, "under [[ensemble]]"),
    **dict.fromkeys(_TOP_RULES, "at the top of the file, above every table"),
}


@dataclass(frozen=True)
class Request(SampleOptions):
    """One ensemble."""

    name: str = field()  # required, and first
    source: Source | Folder  # a folder stands for the ensembles in it, and has no name
    member: Member | None = None

    @property
    def has_callables(self) -> bool:
        own = () if isinstance(self.source, Folder) else vars(self.source.null_options).values()
        return any(map(callable, [*(self.statistics or ()), *(self.tables or ()), *own]))


@dataclass(frozen=True)
class Config:
    requests: list[Request]
    base: Path  # where relative paths start
    seed: int | None
    output: Folder | None
    cluster: ClusterSettings = field(default_factory=ClusterSettings)
    shards: int = 1  # among which the tasks are shared

    @property
    def in_memory(self) -> bool:
        return isinstance(self.output, MemoryFolder)

    def folder(self, request: Request) -> Folder | None:
        if isinstance(request.source, Folder):
            return request.source
        return self.output and self.output / request.name


def load_config(target: Target, flags: Mapping[str, Any] | None = None) -> Config:
    """`flags` are keys of any table. They override the config, in every ensemble."""
    flags = checked(flags or {}, FLAG_RULES, "the options")
    ensemble_flags = among(flags, SampleOptions, *_MODEL_GROUPS)
    base, top, requests = Path(), dict[str, Any](), []
    if isinstance(target, Mapping):
        top = checked(target, _TOP_RULES, "the config", _ELSEWHERE)
    elif not is_path(target):
        raise InputError("give the path of a config or of a network file, or a config as a dict")
    elif is_url(target) or os.path.isdir(target):
        requests = _stored_requests(Folder(target), ensemble_flags, "output" in flags)
    elif _is_config(Path(target)):
        base = Path(target).parent
        top = checked(_read_toml(Path(target)), _TOP_RULES, str(target), _ELSEWHERE)
    else:
        top = {"ensemble": {"network": target}}

    run = RunOptions(**among(top | flags, RunOptions))
    output = run.output
    if "output" not in flags and output and not is_url(output):
        output = base / Path(output).expanduser()
    return Config(
        requests or _requests(top.get("ensemble", []), ensemble_flags, base),
        base,
        run.seed,
        Folder(output, top.get("storage")) if output else None,
        cluster_settings(top.get("cluster", {}), base, among(flags, ClusterSettings), _ELSEWHERE),
    )


def _is_config(path: Path) -> bool:
    """Editors add extensions, as in study.toml.txt, so the content counts too."""
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path} seems to be YAML; write the config in TOML")
    start = b""
    with suppress(OSError):  # which the reader reports
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                start = file.read(1 << 14).replace(b"\0", b"")
    return path.suffix.lower() == ".toml" or _ENSEMBLE_LINE.search(start) is not None


def _read_toml(path: Path) -> dict[str, Any]:
    from batchgen.readers import read_text

    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}; write true and false in lower case, text in "
            "straight quotes, and a path with backslashes in single ones"
        ) from None


def _stored_requests(folder: Folder, flags: dict[str, Any], has_output: bool) -> list[Request]:
    fixed = flags.keys() & {*declared(*_MODEL_GROUPS), "name"} | (
        {"output"} if has_output else set()
    )
    if fixed:
        raise InputError(
            f"{min(fixed)} cannot be changed for the stored ensemble in {folder}; "
            "start from its config or network file to make a new one"
        )
    return [_request("", folder, flags)]


def _requests(tables: Any, flags: dict[str, Any], base: Path) -> list[Request]:
    tables = [tables] if isinstance(tables, Mapping) else tables
    if not tables:
        raise InputError("the config asks for nothing; add an [[ensemble]] table")
    requests: dict[str, Request] = {}
    for number, table in enumerate(tables, 1):
        where = f'ensemble "{table["name"]}"' if "name" in table else f"ensemble {number}"
        values = checked(table, _ENSEMBLE_RULES, where, _ELSEWHERE) | flags
        for request in _expanded(values, where, base):
            _check_name(request.name)
            if requests.setdefault(request.name.casefold(), request) is not request:
                remedy = "give each its name"
                if request.member:
                    remedy += ", and have a pattern match one file of each stem"
                raise InputError(f'two ensembles are called "{request.name}"; {remedy}')
            if len(requests) > MAX_ENSEMBLES:
                raise InputError(f"there are over {MAX_ENSEMBLES:,} ensembles; split the config")
    return list(requests.values())


def _expanded(values: dict[str, Any], where: str, base: Path) -> Iterator[Request]:
    """The ensemble, or one for each member of its cohort or point of its sweep."""
    if distances := [key for key in DISTANCE_KEYS if key in values]:
        if values.get("largest_component"):
            raise InputError(
                f"largest_component cannot be combined with {distances[0]}; leave it out, as "
                "paths takes the largest component of its own network anyway"
            )
        values = {"kind": "bipartite"} | values
    keeps_degrees = values.get("keep", "degrees") == "degrees" and "generator" not in values
    if values.get("largest_component") and keeps_degrees:
        values = {"connected": True} | values  # or the cut itself would be a finding
    source = Source(among(values, *_MODEL_GROUPS), base)
    family = source.check(where)
    name = values.get("name") or default_name(values.get("network"), family)
    name = unicodedata.normalize("NFC", name)  # it seeds the samples, so systems must agree on it
    values = {"samples": AUTO} | values
    if is_cohort(source):
        for own_name, own_source, member in members(source, values.get("name")):
            own_name = unicodedata.normalize("NFC", own_name)
            yield replace(_request(own_name, own_source, values), member=member)
        return
    if family not in _FAMILY_RULES:
        yield _request(name, source, values)
        return
    rules = _FAMILY_RULES[family]
    given = checked(values[family], rules, f"{family} of {where}")
    if missing := [key for key in list(rules)[:2] if key not in given]:
        raise InputError(f"{family} of {where} has no {missing[0]}; add it")
    swept = {key: given[key] for key in rules if isinstance(given.get(key), list | tuple)}
    if math.prod(map(len, swept.values())) > MAX_ENSEMBLES:
        raise InputError(f"{where} sweeps over {MAX_ENSEMBLES:,} ensembles; shorten its lists")
    for point in itertools.product(*swept.values()):
        chosen = given | dict(zip(swept, point, strict=True))
        chosen = {key: int(value) if value % 1 == 0 else value for key, value in chosen.items()}
        suffix = "".join(f"-{key}{chosen[key]}" for key in swept)
        yield _request(name + suffix, replace(source, keys=source.keys | {family: chosen}), values)


def _request(name: str, source: Source | Folder, values: dict[str, Any]) -> Request:
    return Request(source=source, **among(values | {"name": name}, SampleOptions))


def _check_name(name: str) -> None:
    unsafe = not name.isprintable() or set(name) & set("/\\") or name.startswith(".")
    if unsafe or not name.strip() or len(name.encode()) > 200:
        raise InputError(
            f"the name {name!r} cannot be a folder's; give a name of up to 200 bytes "
            "with no slash, control character or leading dot"
        )
