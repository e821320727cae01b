"""The median of the unflagged samples, in a window that grows until it holds enough of them.

Three routes give the same result. Networks settle the small windows, a vector at a time. What
they leave goes sample by sample where it is little (scattered.py), and tile by tile elsewhere
(tiled.py).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.stencil import MASK, SAMPLES, Patch, stencil
from ...kernels.stencil.expression import Expression
from ...kernels.stencil.sorting_networks import merge, sort
from ...kernels.threads.bands import Bands
from ...planes import FLAGGED, Mask, Plane
from ..masks import flagged_share, where_flagged
from .scattered import find_stragglers, settle_stragglers
from .tiled import settle_tiles

NEVER = 2**16 - 1  # more clean samples than any window holds
MAX_NETWORK_RADIUS = 3
_WORTH_A_SWEEP = 0.09  # of the samples: more than these cost less in a sweep than one by one


def clean_medians(
    plane: Plane, mask: Mask, needs: NDArray[np.int64], bands: Bands
) -> tuple[Plane, Mask]:
    """Repair each flagged sample from the smallest window that has enough clean ones.

    `needs[radius]` is how many are enough: at least 1, and `NEVER` at radius 0. Windows stop at
    the border. An even count gives the mean of the middle two, rounded up.

    Returns:
        The repaired plane, and a mask of the samples for which no window would do.
    """
    first = int(np.argmax(needs < NEVER))
    if first == 0:
        return plane.copy(), _normalised(mask)
    if first <= MAX_NETWORK_RADIUS:
        # A 3x3 window seldom meets a need of several, so the 5x5 goes into the same sweep.
        last = 2 if first == 1 and needs[1] > 1 and len(needs) > 2 else first
        limits = np.minimum(needs[first : last + 1], 255)
        out, pending = _networks(bands, plane, mask, *limits, first=first, radius=last)
        first = last + 1
        if first == MAX_NETWORK_RADIUS < len(needs) and _is_worth_a_sweep(needs[first], pending):
            out, pending = _with_widest_network(plane, mask, needs[first], out, pending, bands)
            first += 1
    else:
        out, pending = plane.copy(), _normalised(mask)
    if first >= len(needs):
        return out, pending
    positions, crowded = find_stragglers(pending)
    arguments = plane, mask, needs, first, positions, out, pending
    bands.run(settle_stragglers, len(positions), *arguments, min_rows=1024)
    if (crowded or pending.reshape(-1)[positions].any()) and mask.min() == 0:
        settle_tiles(plane, mask, needs, first, out, pending, bands)
    return out, pending


def _is_worth_a_sweep(need: int, pending: Mask) -> bool:
    """If one clean sample will do, those that still wait lie in highlights, beyond its reach."""
    return need > 1 and flagged_share(pending) > _WORTH_A_SWEEP


def _with_widest_network(
    plane: Plane, mask: Mask, need: int, out: Plane, pending: Mask, bands: Bands
) -> tuple[Plane, Mask]:
    radius = MAX_NETWORK_RADIUS
    wider, waiting = _networks(
        bands, plane, mask, np.minimum(need, 255), first=radius, radius=radius
    )
    return where_flagged(pending, wider, out, bands), pending & waiting


def _normalised(mask: Mask) -> Mask:
    return np.where(mask, np.uint8(FLAGGED), np.uint8(0))


@stencil(SAMPLES, MASK, rows=2)
def _networks(
    plane: Patch, mask: Patch, *needs: Expression, first: int, radius: int
) -> list[Expression]:
    results = [plane[0, 0], plane[1, 0]]
    flagged = [mask[0, 0] > 0, mask[1, 0] > 0]
    pending = list(flagged)
    for reach in range(radius, first - 1, -1):  # the smallest window has the last word
        # Two windows, one below the other, share all their rows but one.
        shared = _Window([], plane[0, 0].filled(0), ~plane[0, 0].filled(0))
        for dy in range(1 - reach, reach + 1, 2):
            shared = shared.with_rows(plane, mask, (dy, dy + 1), reach)
        for row, own in enumerate((-reach, reach + 1)):
            window = shared.with_rows(plane, mask, (own,), reach)
            enough = flagged[row] & (
                window.clean >= needs[reach - first].resized(window.clean.bits)
            )
            results[row] = enough.choose(window.median(), results[row])
            pending[row] &= ~enough
    return [results[0], pending[0], results[1], pending[1]]


class _Window(NamedTuple):
    """Sorted samples, in which the flagged ones count as the lowest and the highest in turn.

    That leaves the middle of the clean ones in the middle of them all.
    """

    ranked: list[Expression]
    clean: Expression
    filler: Expression  # what the last flagged sample became

    def with_rows(self, plane: Patch, mask: Patch, rows: Sequence[int], radius: int) -> "_Window":
        clean, filler, added = self.clean + len(rows) * (2 * radius + 1), self.filler, []
        for dy in rows:
            for value, flag in zip(plane.row(dy, radius), mask.row(dy, radius), strict=True):
                filler ^= flag
                clean += flag  # all ones is minus one
                added.append((value & ~flag) | (filler & flag))
        return _Window(merge(self.ranked, sort(added)), clean, filler)

    def median(self) -> Expression:
        centre, next_up = self.ranked[len(self.ranked) // 2 :][:2]
        return (self.filler > 0).choose(centre, centre.mean(next_up))
