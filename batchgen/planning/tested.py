"""Which vertices the tables test. The choice must not depend on anything that is tested."""

import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.protocol import DEGREES
from batchgen.options.ensemble import SampleOptions
from batchgen.options.rules import is_path
from batchgen.statistics.measures.graphs import DegreeLayout
from batchgen.storage.manifest import Manifest
from sampler.kernels.arrays import Bools

ALL = "all"


class Tested(NamedTuple):
    min_degree: int = 0
    labels: list[str] = []  # none stands for all
    against: list[str] | str = []  # labels or `ALL`; none stands for the tested ones themselves
    remark: str | None = None

    def is_as_in(self, stored: Manifest) -> bool:
        """Return whether the same vertices are tested, whatever they are paired with."""
        return (stored.test_min_degree, stored.test_only) == (self.min_degree, self.labels)

    def vertices(self, subject: Subject) -> Bools | None:
        return self._among(self.labels, subject) if self.min_degree or self.labels else None

    def partners(self, subject: Subject) -> Bools | None:
        if not self.against:
            return None
        return self._among([] if isinstance(self.against, str) else self.against, subject)

    def _among(self, labels: list[str], subject: Subject) -> Bools:
        if self.min_degree and DEGREES not in Composition.of(subject).keeps:
            raise InputError(
                "test_min_degree needs a null model that keeps the degrees, or else the choice of "
                "tests would bias them; use test_only with a list that was made beforehand"
            )
        chosen = DegreeLayout(subject.model).degrees >= self.min_degree
        if listed := set(labels):
            chosen &= np.array([label in listed for label in _labels(subject)], bool)
        return chosen


def choose_tested(
    asked: SampleOptions, stored: Manifest | None, subject: Subject, base: Path
) -> Tested:
    """What is not asked for stays as the folder has it."""
    tested = (
        Tested(stored.test_min_degree, stored.test_only, stored.test_against)
        if stored
        else Tested()
    )
    remarks: list[str] = []
    if asked.test_min_degree is not None:
        tested = tested._replace(min_degree=asked.test_min_degree)
    if asked.test_only is not None:
        tested = tested._replace(
            labels=_found("test_only", asked.test_only, subject, base, remarks)
        )
    if (against := asked.test_against) is not None:
        against = against if is_path(against) else list(against)
        if against == ALL or (against == [ALL] and ALL not in _labels(subject)):
            tested = tested._replace(against=ALL)
        else:
            tested = tested._replace(
                against=_found("test_against", against, subject, base, remarks)
            )
    return tested._replace(remark="; ".join(remarks) or None)


def _found(key: str, given: Any, subject: Subject, base: Path, remarks: list[str]) -> list[str]:
    """Return the vertices' labels in a list or a file, and add a remark on any others."""
    from batchgen.readers import read_text
    from batchgen.readers.reading import listed

    known, asked, is_file = set(_labels(subject)), list[str](), is_path(given)
    for entry in read_text(base / Path(given).expanduser()).splitlines() if is_file else given:
        label = (
            str(entry) if str(entry) in known else unicodedata.normalize("NFC", str(entry).strip())
        )
        is_row = is_file and label not in known
        asked += [cell.strip(' "') for cell in re.split("[,;\t]", label)] if is_row else [label]
    found = sorted(known.intersection(asked))
    unknown = [label for label in dict.fromkeys(asked) if label and label not in known]
    remark = f"{key} names {listed(unknown)}, which the network lacks" if unknown else None
    # A file of genes or species may well list some that are not in this network.
    if not found if is_file else unknown:
        raise InputError(
            f"{remark or f'{given} is empty'}; give labels of the input, or a file of them"
        )
    remarks += [remark] if remark else []
    return found


def _labels(subject: Subject) -> list[str]:
    return subject.network(None).labels.to_pylist()
