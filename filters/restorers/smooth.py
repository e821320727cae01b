"""Remove what is left when the impulses are gone: ringing, blocks and Gaussian noise."""

from dataclasses import dataclass
from typing import Literal

from ..kernels.dct import deal, dealt_shape, subtract_dealt
from ..kernels.sheets import Sheet
from ..kernels.shrink import Shrinkage, distance, find_noise, lattice
from ..planes import Mask, Plane
from ..stages import Context

# Fitted by benchmarks/fit.py. `sigma` and `most_ringing` are multiples of the profile's figure.
TUNINGS = {
    "gaussian": Shrinkage(1.0, 0.0, 0.0, 4.5, 0.85, 6.0, 0.1, 0.7, 0.6),
    "smeared": Shrinkage(0.9, 0.2, 1.5, 4.5, 0.85, 6.0, 0.1, 0.7, 0.6),
    "dashes": Shrinkage(0.9, 0.2, 1.5, 6.0, 0.6, 6.0, 0.02, 0.9, 0.9),
}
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
        sheet = context.memory.lifted("smooth", plane)
        guide = memory.guide(sheet)
        how = TUNINGS[
            next((name for name in ("dashes", "smeared") if name in profile.traits), "gaussian")
        ]
        sigma = max(profile.residue * (1 / memory.unit) * context.strength, _LEAST_SIGMA)
        how = how._replace(
            sigma=how.sigma * sigma,
            most_ringing=how.most_ringing * sigma,
            pull=0.0 if guide is None else how.pull,
        )
        own = lent = removed = dealt("own", sheet, context)
        if guide is not None:
            lent = dealt("lent", guide, context)
        if how.ringing:
            amounts = context.memory.lifted(
                "removed", plane if context.memory.given is None else context.memory.given
            )
            run(distance, rows, amounts, sheet, amounts)
            removed = dealt("removed", amounts, context)
        noise = memory.work.sheet("dealt noise", own.shape)
        run(find_noise, rows, own, lent, removed, lattice(self.grids), how, noise)
        run(subtract_dealt, rows, sheet, noise, sheet)
        return context.memory.lowered(sheet, plane, mask)


def dealt(name: str, sheet: Sheet, context: Context) -> Sheet:
    out = context.memory.work.sheet(f"dealt {name}", dealt_shape(sheet.shape))
    context.bands.run(deal, len(sheet), sheet, out)
    return out
