"""Find lone samples that stand above or below all their neighbours, and remember where."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..planes import FLAGGED, Mask, Plane
from .jit import helper, kernel
from .lanes import LANES
from .order import joined, ordered, span3
from .sheets import rows3
from .simd import bits, load, lowest_bit, row, subtract_capped

Scores = NDArray[np.uint8]

LEARNED = 24  # the score from which a sample counts as stuck
_MOST = 96  # so that a healed sample is released within about ten frames
_CLEAR_SIGHTING, _FAINT_SIGHTING = 16, 6
_HEALED, _UNSEEN = 8, 1
_ALONE_RADIUS = 4  # a full stop has a letter nearer than this


class Rules(NamedTuple):
    """A sample stands out by its excess over its neighbours: more than `floor` + ratio x their range.

    Attributes:
        level: One 8-bit level, in sample values.
        clear: The ratio that flags a sample at once.
        faint: The ratio that only adds to its score.
        wary: The frame seems clean, so only proof counts: a sample that stands out from a far
            wider area, or keeps standing out while the picture under it changes.
    """

    level: float
    floor: float
    clear: float
    faint: float
    wary: bool


@helper
def _span_around(plane: Plane, y: int, x: int, radius: int) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for j in range(max(0, y - radius), min(len(plane), y + radius + 1)):
        for i in range(max(0, x - radius), min(plane.shape[1], x + radius + 1)):
            if j != y or i != x:
                low, high = min(low, plane[j, i]), max(high, plane[j, i])
    return low, high


@helper
def _stands_out(value: float, span: tuple[float, float], ratio: float, floor: float) -> bool:
    return span[0] <= span[1] and max(value - span[1], span[0] - value) > floor + ratio * (
        span[1] - span[0]
    )


@helper
def _judge(plane: Plane, y: int, x: int, rules: Rules, scores: Scores, seen_on: Plane) -> bool:
    """Update one sample's score, and say whether to repair it."""
    value, span, score = float(plane[y, x]), _span_around(plane, y, x, 1), np.int64(scores[y, x])
    clear = _stands_out(value, span, rules.clear, 2 * rules.floor)
    faint, ground = _stands_out(value, span, rules.faint, rules.floor), (span[0] + span[1]) / 2
    gain = _CLEAR_SIGHTING if clear else _FAINT_SIGHTING
    if rules.wary and faint:
        moved = abs(ground - seen_on[y, x]) > (span[1] - span[0]) / 2 + WARY[0] * rules.level
        wide = _span_around(plane, y, x, _ALONE_RADIUS if clear else 0)
        proven = _stands_out(value, wide, WARY[1], rules.floor + WARY[2] * rules.level)
        if not proven:
            gain = _FAINT_SIGHTING if clear and moved and score else int(clear and not score)
        clear = proven
        if gain:
            seen_on[y, x] = ground
    if faint:
        score = min(score + gain, _MOST)
    else:
        healed = span[1] - span[0] < 16 * rules.level and not _stands_out(
            value, span, 0.0, rules.floor / 2
        )
        score = max(score - (_HEALED if healed or (rules.wary and score < LEARNED) else _UNSEEN), 0)
        if healed:
            scores[y, x] = score
            return False
    scores[y, x] = score
    return bool(clear or score >= LEARNED)


WARY = (3.0, 3.0, 12.0)


@kernel
def find_spikes(
    plane: Plane, rules: Rules, scores: Scores, seen_on: Plane, mask: Mask, top: int, bottom: int
) -> None:
    """`seen_on` keeps the level of the picture around each sample's last sighting."""
    width = plane.shape[1]
    vectors = range(1, width - 1 if width >= LANES + 2 else 0, LANES)
    floor = min(int(rules.floor), np.iinfo(plane.dtype).max)
    for y in range(top, bottom):
        up, own, down = rows3(plane, y)
        for start in vectors:
            x = min(start, width - 1 - LANES)
            low, high = joined(
                joined(span3(up, x), span3(down, x)), ordered(load(own, x - 1), load(own, x + 1))
            )
            value = load(own, x)
            excess = subtract_capped(value, high) | subtract_capped(low, value)
            # A quick test that every faint spike passes.
            notable = subtract_capped(excess, (high - low) >> 2) >= max(floor, 1)
            found = bits(notable | (load(row(scores, y), x) != 0)) >> (start - x)
            while found:
                column = start + lowest_bit(found)
                if _judge(plane, y, column, rules, scores, seen_on):
                    mask[y, column] = FLAGGED
                found &= found - 1
        for column in range(0, width, width - 1 if len(vectors) else 1):
            if _judge(plane, y, column, rules, scores, seen_on):
                mask[y, column] = FLAGGED
