"""Remove what is left when the impulses are gone: ringing, blocks and Gaussian noise."""

from dataclasses import dataclass
from typing import Literal

from .. import tuning
from ..kernels.dct import dealt, subtract_dealt
from ..kernels.shrink import distance, find_noise, lattice
from ..planes import Mask, Plane
from ..stages import Context

_LEAST_SIGMA = 1.0


@dataclass
class Smooth:
    """Edge-preserving smoothing in space and time, as strong as the noise profile calls for.

    Attributes:
        grids: How many overlapping grids of 8x8 blocks are averaged.
    """

    grids: Literal[2, 4, 8, 16, 32, 64] = 4
    needs_profile = True

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        memory, run, rows, profile = context.memory, context.bands.run, len(plane), context.profile
        sheet = memory.lifted("smooth", plane)
        guide = memory.guide(sheet)
        how = tuning.SHRINKAGE[tuning.situation(context)]
        sigma = max(profile.residue / memory.unit * context.strength, _LEAST_SIGMA)
        how = how._replace(
            sigma=how.sigma * sigma,
            most_ringing=how.most_ringing * sigma,
            pull=0.0 if guide is None else how.pull,
        )
        own = lent = removed = dealt("own", sheet, memory.work, context.bands)
        if guide is not None:
            lent = dealt("lent", guide, memory.work, context.bands)
        if how.ringing:
            amounts = memory.lifted("removed", plane if memory.given is None else memory.given)
            run(distance, rows, amounts, sheet, amounts)
            removed = dealt("removed", amounts, memory.work, context.bands)
        noise = memory.work.sheet("dealt noise", own.shape)
        run(find_noise, rows, own, lent, removed, lattice(self.grids), how, noise)
        run(subtract_dealt, rows, sheet, noise, sheet)
        return memory.lowered(sheet, plane, mask)
