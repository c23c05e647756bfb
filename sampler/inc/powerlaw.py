"""INC-POWERLAW: heavy multiple edges and loops, then light loops, triple and double edges."""

from bisect import bisect_left
from copy import copy

import numpy as np

from sampler.inc.design import Design
from sampler.inc.forecast import HOPELESS, fixed_loss, forecast
from sampler.inc.method import IncSampler, all_degrees
from sampler.inc.profile import Profile, Ranking
from sampler.kernels.arrays import UInt8s
from sampler.models import Model

_HEAVY_COUNTS = (0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024)
# A choice must win by this much, so that rounding cannot make two machines choose differently.
_CLEAR_GAIN = 1e-6


class IncPowerlaw(IncSampler):
    """Uniform graphs with any degrees; in expected linear time for power laws above 2.882."""

    method = "inc-powerlaw"

    def __init__(self, model: Model, patient: bool = False) -> None:
        super().__init__(model, patient)
        self.details["heavy_vertices"] = self.design.profile.heavy.size
        self.details["boosters"] = [("double", "triple")[k - 2] for k in sorted(self.design.rare)]

    @classmethod
    def fit(cls, model: Model) -> Design:
        """Choose the heavy vertices with the best forecast. Every choice is exact."""
        everyone = Ranking.of(all_degrees(model))
        splits = {bisect_left(everyone.ranks, min(h, everyone.size)) for h in _HEAVY_COUNTS}
        profiles = [Profile.split(everyone, split) for split in sorted(splits)]
        profiles.sort(key=lambda profile: round(fixed_loss(profile) / _CLEAR_GAIN))
        best, least = Design(profiles[0]), HOPELESS
        for profile in profiles:
            if fixed_loss(profile) >= least:
                break
            design = _with_best_phases(profile)
            loss = forecast(design).loss
            if loss < least - _CLEAR_GAIN:
                best, least = design, loss
        return best

    def groups(self) -> UInt8s:
        return (all_degrees(self.model) > self.design.profile.light.largest).astype(np.uint8)


def _with_best_phases(profile: Profile) -> Design:
    """Design the phases, with boosters only where they save more than they cost."""
    design = Design(profile)
    design.add_triple_phase()
    for add_boosters in (Design.add_double_boosters, Design.add_triple_boosters):
        boosted = copy(design)
        if add_boosters(boosted):
            if forecast(boosted).seconds < forecast(design).seconds * (1 - _CLEAR_GAIN):
                design = boosted
    return design
