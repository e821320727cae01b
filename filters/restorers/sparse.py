"""Fill flagged samples so that the picture needs few cosine coefficients, as texture does."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..kernels.dct import dealt, subtract_dealt
from ..kernels.levels import LEVEL
from ..kernels.shrink import find_noise, lattice, plain_threshold, put_back_known
from ..planes import Mask, Plane
from ..stages import Context
from .spline import fit_spline

_MOST_ROUNDS = 200
T = dict(first=110.0, last=8.0, gfirst=12.0, glast=3.0, grounds=6, grids=8, pull=0.0)


@dataclass
class Sparse:
    """Starts from `spline`, then fades small coefficients and restores the known samples, by turns.

    Attributes:
        rounds: How many turns a frame with no guide gets.
    """

    rounds: int = 40

    def __post_init__(self) -> None:
        if not 1 <= self.rounds <= _MOST_ROUNDS:
            raise InputError(f"rounds must be 1 to {_MOST_ROUNDS}, not {self.rounds}")

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        if context.density == 1:
            return plane.copy()
        memory, run, rows = context.memory, context.bands.run, len(plane)
        sheet, known = fit_spline(plane, mask, window, context)
        guide = memory.guide(known)
        ts = (
            np.geomspace(T["first"], T["last"], self.rounds)
            if guide is None
            else np.geomspace(T["gfirst"], T["glast"], int(T["grounds"]))
        )
        lent = None if guide is None else dealt(guide, memory.work, context.bands)
        for number, threshold in enumerate(ts * LEVEL):
            with memory.work.scope():
                own = dealt(sheet, memory.work, context.bands)
                noise = memory.work.take(own.shape)
                shifts = (lattice(T["grids"]) + np.array([0, number * 3])) % 8
                how = plain_threshold(float(threshold))
                if lent is not None:
                    how = how._replace(
                        pull=T["pull"],
                        reach=T.get("reach", 1.0),
                        vouching=T.get("vouch", 0.5),
                        relief=T.get("relief", 0.5),
                        motion=T.get("motion", 1.0),
                    )
                run(find_noise, rows, own, own if lent is None else lent, shifts, how, noise)
                run(subtract_dealt, rows, sheet, noise, sheet)
                run(put_back_known, rows, known, sheet)
        return memory.lowered(sheet, plane, mask)
