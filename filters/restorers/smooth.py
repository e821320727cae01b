"""Remove what is left when the impulses are gone: ringing, blocks and Gaussian noise."""

from dataclasses import dataclass
from typing import Literal

from .. import tuning
from ..kernels.dct import dealt, subtract_dealt
from ..kernels.shrink import find_noise, lattice
from ..planes import Mask, Plane
from ..stages import Context

_LEAST_SIGMA = 1.0


@dataclass
class Smooth:
    """Edge-preserving smoothing in space and time, as strong as the noise profile calls for.

    Attributes:
        grids: How many overlapping grids of 8x8 blocks are averaged. Chroma takes half.
    """

    grids: Literal[2, 4, 8, 16, 32, 64] = 4
    needs_profile = True

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        memory, bands = context.memory, context.bands
        sheet = memory.lifted(plane)
        guide, how = memory.guide(sheet), tuning.SHRINKAGE[tuning.situation(context)]
        sigma = max(context.profile.residue / memory.unit * context.strength, _LEAST_SIGMA)
        how = how._replace(sigma=how.sigma * sigma, pull=0.0 if guide is None else how.pull)
        own = dealt(sheet, memory.work, bands)
        lent = own if guide is None else dealt(guide, memory.work, bands)
        grids = lattice(max(2, self.grids // 2) if context.luma else self.grids)
        noise = memory.work.take(own.shape)
        bands.run(find_noise, len(plane), own, lent, grids, how, noise)
        bands.run(subtract_dealt, len(plane), sheet, noise, sheet)
        return memory.lowered(sheet, plane, mask)
