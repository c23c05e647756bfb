"""About how many attempts and seconds a sample takes, by formula. It never affects exactness.

Numbers of defects are taken as independent Poisson variables. A step is kept about as often as a
candidate is valid, times the ratio of each bound to a typical count.

INC-POWERLAW chooses its design by these figures, so a change here needs a new `stream_version`.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.inc.design import Design, expected_defects
from sampler.inc.multigraph import HEAVY, LIGHT
from sampler.inc.plan import SHARE_UNIT
from sampler.inc.profile import Profile, Ranking
from sampler.inc.type_two import TypeTwo
from sampler.kernels.arrays import Floats

HOPELESS = 60.0  # a loss beyond which no formula's error matters


class Forecast(NamedTuple):
    loss: float  # the logarithm of the number of attempts
    attempt_seconds: float
    caution: float = 1.0  # a factor on the loss, for what the formula leaves out

    @property
    def attempts(self) -> float:
        return math.exp(self.caution * self.loss) if self.loss < HOPELESS else math.inf

    @property
    def seconds(self) -> float:
        return self.attempts * self.attempt_seconds


def forecast(design: Design) -> Forecast:
    profile = design.profile
    loss = fixed_loss(profile) + sum(phase_loss(design, k) for k in (1, 2, 3))
    return Forecast(loss, _attempt_seconds(design), 1.1 + 30 / max(profile.points, 20))


def fixed_loss(profile: Profile) -> float:
    """Estimate the loss from defects that no light phase removes, and from the heavy phases."""
    if profile.points == 0:
        return 0
    loss = expected_defects(profile, 4)
    if not profile.bipartite:
        loss += profile.light.stars(4) / (8 * profile.points**2) + _heavy_loss(profile)
    return loss


def phase_loss(design: Design, k: int) -> float:
    """Estimate the loss from the initial rejection and the phase for one kind of defect."""
    mean, limit = expected_defects(design.profile, k), design.limits[k]
    if mean == 0 or limit == 0:
        return mean
    left = np.arange(limit, dtype=float)
    kept = _loop_steps(design, left) if k == 1 else _star_steps(design, k, left)
    terms = np.log(np.clip(kept, 1e-300, 1) * mean / (left + 1)).cumsum()
    return max(0.0, mean - float(np.logaddexp.reduce(terms, initial=0)))


def _mean_degree(ranking: Ranking, points: int) -> float:
    """Return the mean degree of the centre of a uniform star with that many points."""
    return points + ranking.stars(points + 1) / max(ranking.stars(points), 1)


def _typical_stars(profile: Profile, group: int, k: int, doubles: Floats | float) -> Floats | float:
    ranking, choices = profile.group(group), profile.centre_choices(2)
    ends = (choices[HEAVY] + 2 * choices[LIGHT] * (group == LIGHT)) / max(sum(choices), 1)
    degree = _mean_degree(ranking, 2)
    spoiled = math.prod(degree - i for i in range(k))
    spoiled -= math.prod(max(degree - 2 - i, 0) for i in range(k))
    return np.maximum(float(ranking.stars(k)) - doubles * ends * spoiled, 1)


def _loop_steps(design: Design, left: Floats) -> Floats:
    profile, (paths, pairs) = design.profile, design.loop_bounds
    doubles, triples = expected_defects(profile, 2), expected_defects(profile, 3)
    centre, near = _mean_degree(profile.light, 2), _mean_degree(profile.everyone, 1)
    clash = 2 * (centre - 2) * near + 4 * centre + 4 * near + (near - 1) ** 2
    typical_pairs = profile.points - 4 * doubles - 2 * (near - 1) ** 2 - 4 * near
    typical_paths = _typical_stars(profile, LIGHT, 2, doubles) - left * centre * (centre - 1)
    return (
        max(1 - clash / profile.points, 0)
        * _ratio(paths.at(left, doubles, triples), typical_paths)
        * _ratio(pairs.at(left, doubles, triples), typical_pairs)
    )


def _star_steps(design: Design, k: int, left: Floats) -> Floats:
    profile = design.profile
    doubles, triples = (left, 0) if k == 2 else (expected_defects(profile, 2), left)
    points, sides = profile.points, (profile.everyone, profile.everyone)
    if profile.bipartite:
        points, sides = points // 2, (profile.light, profile.heavy)
    near_first, near_second = (_mean_degree(side, 1) for side in sides)
    second, choices = _mean_degree(profile.light, k), profile.centre_choices(k)
    kept = np.zeros(len(left))
    for group, (first_bound, second_bound) in enumerate(design.star_bounds[k]):
        if choices[group] == 0:
            continue
        first = _mean_degree(profile.group(group), k)
        clash = (first - k) * near_first + (second - k) * near_second + 2 * (first + second)
        clash += (k - 1) * (near_first + near_second)
        valid = math.exp(-k * clash / points) if k == 3 else max(1 - clash / points, 0) ** k
        apart = math.exp(-((first + 1) * second + k * near_first * near_second) / points)
        typical = _typical_stars(profile, LIGHT, k, doubles) * apart
        ratios = _ratio(
            first_bound.at(0.0, doubles, triples), _typical_stars(profile, group, k, doubles)
        )
        ratios *= _ratio(
            second_bound.at(0.0, doubles, triples), typical, k in design.rare and not design.class_b
        )
        kept += choices[group] / sum(choices) * valid * ratios
    if k in design.rare:
        types = design.rare[k]
        column = min(round(expected_defects(profile, 2)), design.limits[2])
        shares = types.shares[0, :-1] if k == 2 else types.shares[:-1, column]
        kept *= 1 - shares / SHARE_UNIT
        if isinstance(types, TypeTwo):
            stays = types.class_b_bound(left + 1) / np.maximum(points - 4 * left - 4, 1) ** 2
            kept /= 1 - np.clip(stays, 0, 0.9)
    return kept


def _ratio(bound: Floats, typical: Floats | float, boosted: bool = False) -> Floats:
    """Divide a bound by a typical count. With boosters, which that count omits, it may pass 1."""
    return np.clip(bound / np.maximum(typical, 1), 0, 2 if boosted else 1)


def _heavy_loss(profile: Profile) -> float:
    heavy, points = profile.heavy, profile.points
    if heavy.size == 0:
        return 0
    if 2 * heavy.stars(1) >= points + 2:
        return expected_defects(Profile.split(profile.everyone), 2) + heavy.stars(2) / (2 * points)
    degrees, counts = np.array(heavy.values, float), np.array(heavy.counts, float)
    means = np.outer(degrees, degrees) / points
    share = heavy.stars(1) / points
    blocked = (degrees + -np.expm1(-means) @ (degrees * counts)) / points

    crowded = np.minimum(heavy.size - 2, degrees).clip(0) / degrees
    step = (1 - np.add.outer(blocked, blocked) - share**2).clip(0) * (
        1 - np.outer(crowded, crowded)
    )
    tied = (means * -np.expm1(-means)) @ counts / degrees
    restored = 1 - means / (1 + means) * (2 * share + np.add.outer(tied, tied)).clip(0, 1)
    multiple = np.exp(-means * (1 - step)) - np.exp(-means) * (1 + means * step)
    kept = np.exp(-means) * (1 + means) + multiple * restored
    pairs = (np.outer(counts, counts) - np.diag(counts)) / 2
    loss = -(pairs * np.log(kept.clip(1e-300))).sum()

    crowded = np.minimum(heavy.size - 1, degrees) / degrees
    step = (1 - 2 * blocked - share**2).clip(0) * (1 - crowded**2)
    return float(loss + (counts * degrees * (degrees - 1) / (2 * points) * (1 - step)).sum())


def _attempt_seconds(design: Design) -> float:
    profile = design.profile
    points = profile.points
    per_point = 12e-9 + 3e-9 * math.log2(max(points / 2**18, 1))  # cache misses
    near = _mean_degree(profile.everyone, 1)
    seconds = 1.2e-6 + points * per_point
    for k in (1, 2, 3):
        steps = min(expected_defects(profile, k), design.limits[k])
        seconds += steps * (1e-6 + 3 * near**2 * per_point)
        if k in design.rare and design.limits[k]:
            row, column = (0, int(steps / 2)) if k == 2 else (0, 0)
            rare = steps * design.rare[k].shares[row, column] / SHARE_UNIT
            seconds += min(rare, 10) * (1e-3 + points * 2e-9)
    if not profile.bipartite:
        heavy_steps = (profile.heavy.stars(2) / max(points, 1)) ** 2 / 2
        seconds += min(heavy_steps, profile.heavy.stars(1)) * profile.heavy.largest * 10e-9
    return seconds
