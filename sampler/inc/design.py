"""One algorithm fitted to one degree sequence: its limits, bounds and type probabilities."""

import math

import numpy as np

from sampler.inc import bounds
from sampler.inc.boosters import TOLERATED, Boosters, DoubleBoosters, TripleBoosters
from sampler.inc.bounds import Bound
from sampler.inc.multigraph import HEAVY, LIGHT
from sampler.inc.plan import (
    BOUND_ROWS,
    FIRST_STARS,
    LOOP_PAIRS,
    LOOP_PATHS,
    SECOND_STARS,
    SwitchingPlan,
)
from sampler.inc.profile import Profile
from sampler.inc.rare import RareTypes
from sampler.inc.type_two import TypeTwo
from sampler.kernels.arrays import Int64s

# By kind. They keep the tables small, and the last two hold where there are boosters.
_MOST_DEFECTS = 10**5
_MOST_BOOSTED = {2: 1000, 3: 20}
_LARGEST_COUNT = 2**61  # so that the kernels' sums fit in 64 bits


def expected_defects(profile: Profile, k: int) -> float:
    """About how many light loops (k = 1) or light k-fold edges a pairing has."""
    points = max(profile.points, 1)
    if k == 1:
        return 0 if profile.bipartite else profile.light.stars(2) / (2 * points)
    if profile.bipartite:
        points //= 2
    return sum(profile.centre_choices(k)) / (2 * math.factorial(k) * max(points, 1) ** k)


class Design:
    """INC-GEN, or INC-BIPARTITE for a bipartite profile, until phases are added."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.limits = [0, self._generous_limit(1), self._generous_limit(2), 0]
        self.tolerated = [0, 0, 0, 0]
        self.rare: dict[int, RareTypes] = {}
        self.class_b = False
        self.loop_bounds = bounds.first_stars(profile, 2, LIGHT), bounds.free_pairs(profile, 3, 2)
        self.star_bounds = {2: self._star_bounds(2, 0)}

    def __copy__(self) -> "Design":
        twin = object.__new__(Design)
        for name, value in vars(self).items():
            setattr(twin, name, value.copy() if isinstance(value, list | dict) else value)
        return twin

    def add_triple_phase(self) -> None:
        if self.profile.everyone.stars(3) < _LARGEST_COUNT:
            self.limits[3] = self._generous_limit(3)
            self.star_bounds[3] = self._star_bounds(3, 0)

    def add_class_b(self) -> None:
        """Complete INC-REG."""
        everyone, (first, second) = self.profile.everyone, self.star_bounds[2][LIGHT]
        types = TypeTwo(everyone.largest, self.profile.points, first, second, self.limits[2])
        self.rare[2], self.limits[2], self.class_b = types, types.limit, True

    def add_double_boosters(self) -> bool:
        """Add boosters of double edges, or return False where their probabilities do not exist."""
        limit = min(self.limits[2], _MOST_BOOSTED[2])
        star_bounds = self._star_bounds(2, TOLERATED[2])
        pairs = bounds.free_pairs(self.profile, 6, 1)
        while limit and limit >= expected_defects(self.profile, 2) and pairs.base > 0:
            if pairs.at(0, limit) > 0:
                boosters = DoubleBoosters(self.profile, 2, star_bounds, pairs.at(0, limit))
                if boosters.solve(limit):
                    self._adopt(boosters, limit)
                    return True
            limit = limit * 3 // 4
        return False

    def add_triple_boosters(self) -> bool:
        """Add boosters of triple edges if they exist. The limit on double edges must be final."""
        doubles, limit = self.limits[2], min(self.limits[3], _MOST_BOOSTED[3])
        pair_bound = bounds.free_pairs(self.profile, 8, 1).at(0, doubles, limit)
        if limit == 0 or pair_bound <= 0 or doubles > _MOST_BOOSTED[2]:
            return False
        boosters = TripleBoosters(self.profile, 3, self._star_bounds(3, TOLERATED[3]), pair_bound)
        boosters.solve(doubles, limit)
        self._adopt(boosters, limit)
        return True

    def plan(self, heavy: Int64s) -> SwitchingPlan:
        profile = self.profile
        table = np.zeros((BOUND_ROWS, 4), np.int64)
        table[LOOP_PATHS], table[LOOP_PAIRS] = self.loop_bounds
        full_stars = np.zeros((2, 4), np.int64)
        for k, by_group in self.star_bounds.items():
            for group, (first, second) in enumerate(by_group):
                full_stars[group, k] = first.base
                # A bound that starts at 0 or less always rejects, and its terms could overflow.
                for rows, bound in ((FIRST_STARS, first), (SECOND_STARS, second)):
                    if bound.base > 0:
                        table[rows[k, group]] = bound
        shares = [self.rare[2].shares if 2 in self.rare else np.zeros((1, self.limits[2] + 1))]
        if 3 in self.rare:
            shares.append(self.rare[3].shares)
        return SwitchingPlan(
            limits=np.array(self.limits, np.int64),
            bounds=table,
            tolerated=np.array(self.tolerated, np.int64),
            shares=np.concatenate(shares).astype(np.int64),
            full_stars=full_stars,
            heavy=heavy,
            heavy_pairs=bounds.heavy_pairs(profile),
            bipartite=profile.bipartite,
            class_b=self.class_b,
            step_work=min(profile.points, 3 * profile.everyone.largest**2),
        )

    def _adopt(self, boosters: Boosters, limit: int) -> None:
        k = boosters.k
        self.rare[k], self.star_bounds[k] = boosters, boosters.star_bounds
        self.limits[k], self.tolerated[k] = limit, TOLERATED[k]

    def _star_bounds(self, k: int, tolerated: int) -> list[tuple[Bound, Bound]]:
        return [
            (
                bounds.first_stars(self.profile, k, group),
                bounds.second_stars(self.profile, k, group, tolerated),
            )
            for group in (LIGHT, HEAVY)
        ]

    def _generous_limit(self, k: int) -> int:
        """A number of defects that a pairing hardly ever exceeds."""
        mean = expected_defects(self.profile, k)
        return min(math.ceil(mean + 4 * math.sqrt(mean) + 2), _MOST_DEFECTS) if mean else 0
