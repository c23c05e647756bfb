"""Readings of a table, and how they are weighed against each other.

Each fact about a reading counts some points for it or against it. A reading is taken if it is
plausible and well ahead of every other. The points are judgements, tried on real files.
"""

from dataclasses import dataclass

from batchgen.readers.reading import Doubt, Options

Evidence = dict[str, float]

PLAUSIBLE = 3
_CLEAR_LEAD = 1.9
_WORTH_SHOWING = 9  # points behind the best
_MOST_SHOWN = 4


@dataclass(eq=False)
class Candidate:
    options: Options  # those that ask for this reading
    evidence: Evidence
    ends: tuple[int, int] | None = None  # of a list of edges

    @property
    def score(self) -> float:
        return sum(self.evidence.values())


def facts(*weighed: tuple[object, float, str]) -> Evidence:
    """Return the points of the facts that hold."""
    return {fact: points for holds, points, fact in weighed if holds}


def ranked(candidates: list[Candidate]) -> list[Candidate]:
    """Return the best few, in order."""
    best = sorted(candidates, key=lambda candidate: -candidate.score)[:_MOST_SHOWN]
    return [candidate for candidate in best if candidate.score > best[0].score - _WORTH_SHOWING]


def winner(candidates: list[Candidate]) -> Candidate:
    best, *rivals = ranked(candidates)
    worst = min(best.evidence, key=best.evidence.__getitem__, default="")
    if best.options.get("format") in ("adjlist", "sif"):  # which other tables resemble too closely
        doubt = next(iter(best.evidence))
    elif best.score < PLAUSIBLE and best.evidence.get(worst, 0) < 0:
        doubt = f"no reading of it is convincing: in the likeliest, {worst}"
    elif best.score < PLAUSIBLE or rivals and best.score - rivals[0].score < _CLEAR_LEAD:
        doubt = "it can be read in more than one way"
    else:
        return best
    raise Doubt(doubt)
