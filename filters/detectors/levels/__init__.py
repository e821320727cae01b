"""The detector of fixed-valued impulses, at whatever levels the frame's noise has."""

import math
from dataclasses import dataclass

import numpy as np

from ...detection import Detection
from ...footprint import Footprint
from ...kernels.simd.lanes import LANES, WIDE
from ...planes import Mask, Plane
from ...profile import NoiseProfile
from ...stages import Context
from .flagging import flag_levels
from .runs import NAT, add_support_in_columns, classify, clear_proven, prove, support_in_rows

_RUNS_PER_SAMPLE = 2 - 2 / LANES  # `flag_levels` misses those that cross two vectors
_SURPRISE = 6  # standard deviations; overlapping runs vary more than independent ones would
_MOST_WORTH = 7.0  # of one sample: all that one direction can give
# The evidence that spares a sample. The rarer impulses are, the less a few missed ones matter.
_PROOF_AT_DENSITY = ((0.002, 0.01, 0.03, 0.1), (6.5, 10.0, 12.0, 13.0))
_RARE = 0.01  # below this density a diagonal neighbour is evidence too, and no company is needed
_COMPANY = 3


@dataclass
class Levels:
    """Flags samples at the profile's levels, except where they form bars, text or highlights."""

    needs = frozenset({"profile"})
    footprint = Footprint(planes=1)

    def detect(self, plane: Plane, context: Context) -> Mask:
        profile = context.profile
        if not profile.levels:
            return np.zeros(plane.shape, np.uint8)
        levels, mask = (profile.levels[0], profile.levels[-1]), np.empty(plane.shape, np.uint8)
        by_row = np.empty((4, len(plane)), np.int64)
        context.bands.run(flag_levels, len(plane), plane, *levels, mask, by_row)
        darks, brights, dark_runs, bright_runs = by_row.sum(axis=1).tolist()
        true = (
            _forms_runs(darks, dark_runs, plane.size),
            _forms_runs(brights, bright_runs, plane.size),
        )
        if not any(true):
            return Detection(mask, count=darks + brights * (levels[0] != levels[1]))
        _spare_true_levels(plane, levels, true, mask, context)
        return mask


def _forms_runs(count: int, runs: int, size: int) -> bool:
    by_chance = _RUNS_PER_SAMPLE * count * (count / size) ** 2
    return runs > by_chance + _SURPRISE * math.sqrt(by_chance) + 1


def _concentration(mask: Mask, profile: NoiseProfile) -> float:
    """How many times denser the impulses are where they lie than over the whole plane."""
    if not profile.regions:
        return 1.0
    tiles = profile.regions.densities
    inside = profile.regions.spread(tiles >= np.median(tiles[tiles > 0]), mask.shape)
    return max(1.0, float(np.mean(mask[inside] > 0)) / sum(profile.level_densities))


def _worth(odds: float) -> int:
    """The evidence in one sample, from the odds that it would be there if it were true."""
    return max(1, round(NAT * min(math.log1p(odds), _MOST_WORTH)))


def _spare_true_levels(
    plane: Plane, levels: tuple[int, int], true: tuple[bool, bool], mask: Mask, context: Context
) -> None:
    work, run, profile = context.buffers.work, context.bands.run, context.profile
    concentration = _concentration(mask, profile)
    densities = [share * concentration for share in profile.level_densities]
    density = min(1.0, sum(densities))
    dark, bright = (
        _worth((1 - density) / (share * context.strength))
        for share in (densities[0], densities[-1])
    )
    worth = dark * true[0], bright * true[1]
    tall, wide = (math.ceil(size / WIDE) for size in plane.shape)
    kinds, support = work.take_bytes(plane.shape), work.take_bytes(plane.shape)
    run(classify, len(plane), plane, *levels, kinds)
    run(support_in_rows, tall, kinds, worth, support, min_rows=2)
    run(add_support_in_columns, wide, kinds, worth, support, min_rows=4)
    proof = round(NAT * float(np.interp(density, *_PROOF_AT_DENSITY)))
    corner = min(dark, bright) if density < _RARE else 0
    run(prove, len(plane), kinds, corner, proof, support)
    run(clear_proven, len(plane), support, 0 if density < _RARE else _COMPANY, mask)
