"""Fixed-valued impulses, at whatever levels the frame's noise has."""

import math
from dataclasses import dataclass

import numpy as np

from ..kernels.lanes import LANES
from ..kernels.runs import (
    NAT,
    classify,
    clear_supported,
    flag_levels,
    support_in_columns,
    transpose,
)
from ..planes import Mask, Plane
from ..stages import Context

_RUNS_PER_SAMPLE = 2 - 2 / LANES  # `flag_levels` misses those that cross two vectors
_SURPRISE = 6  # standard deviations; overlapping runs vary more than independent ones would
_MOST_WORTH = 7.0  # of one sample: all that one direction can give
# The evidence that spares a sample. The rarer impulses are, the less a few missed ones matter.
_PROOF_AT_DENSITY = ((0.002, 0.01, 0.03, 0.1), (6.5, 10.0, 12.0, 13.0))
_SLANTS_BELOW = 0.01  # the density up to which a diagonal neighbour is evidence too


@dataclass
class Levels:
    """Flags samples at the profile's levels, except where they form bars, text or highlights."""

    needs_profile = True

    def detect(self, plane: Plane, context: Context) -> Mask:
        profile = context.profile
        if not profile.levels:
            return np.zeros(plane.shape, np.uint8)
        levels, mask = (profile.levels[0], profile.levels[-1]), np.empty(plane.shape, np.uint8)
        by_row = np.empty((4, len(plane)), np.int64)
        context.bands.run(flag_levels, len(plane), plane, *levels, mask, by_row)
        counts = by_row.sum(axis=1)
        for count, runs in zip(counts[:2].tolist(), counts[2:].tolist(), strict=True):
            by_chance = _RUNS_PER_SAMPLE * count * (count / plane.size) ** 2
            if runs > by_chance + _SURPRISE * math.sqrt(by_chance) + 1:
                _spare_true_levels(plane, levels, mask, context)
                break
        return mask


def _spare_true_levels(plane: Plane, levels: tuple[int, int], mask: Mask, context: Context) -> None:
    work, run, densities = context.memory.work, context.bands.run, context.profile.level_densities
    clean = max(0.0, 1 - sum(densities))
    dark, bright = (
        math.ceil(NAT * min(math.log1p(clean / (share * context.strength)), _MOST_WORTH))
        for share in (densities[0], densities[-1])
    )
    tall, wide = (math.ceil(size / LANES) for size in plane.shape)
    kinds, down = work.take(plane.shape), work.take(plane.shape)
    turned, across = (
        work.take(plane.shape[::-1]),
        work.take(plane.shape[::-1]),
    )
    run(classify, len(plane), plane, *levels, kinds)
    run(support_in_columns, wide, kinds, (dark, bright), down, min_rows=4)
    run(transpose, tall, kinds, turned, min_rows=4)
    run(support_in_columns, tall, turned, (dark, bright), across, min_rows=4)
    level = work.take(plane.shape)
    run(transpose, wide, across, level, min_rows=4)
    proof = round(NAT * float(np.interp(1 - clean, *_PROOF_AT_DENSITY)))
    corner = min(dark, bright) if 1 - clean < _SLANTS_BELOW else 0
    run(clear_supported, len(plane), kinds, down, level, corner, proof, mask)
