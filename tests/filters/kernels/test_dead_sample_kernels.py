"""The kernel that finds dead lines, against a plain reference."""

import itertools

import numpy as np
import pytest
from hypothesis import given

from desalt.filters.damage.lines.dead_samples_detector import _flag_lines
from support.buffers import RNGS, SHAPES

APART = 16


def flag_dead_columns(plane, mask):
    """Runs of one value that stand out, and that do so clearly in a row that is sampled."""
    height, width = plane.shape
    for x in range(1, width - 1):
        left, own, right = plane[:, x - 1 : x + 2].T.astype(int)
        excess = np.maximum(own - np.maximum(left, right), np.minimum(left, right) - own)
        for _, rows in itertools.groupby(range(height), own.__getitem__):
            run = list(rows)
            sampled = [y for y in run if y % 8 == 0 and y + 8 < height and own[y + 8] == own[y]]
            seeded = any(excess[y] > APART and not mask[y, x] for y in sampled)
            if seeded and len(run) >= 24 and np.mean(excess[run] > APART / 2) > 0.5:
                mask[run, x] = 255


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@given(RNGS, SHAPES)
def test_dead_lines(dtype, rng, shape):
    plane = rng.integers(90, 120, shape).astype(dtype)
    for lines in (plane, plane.T) * 4:
        start, length = rng.integers(-20, lines.shape[1]), rng.integers(20, 70)
        lines[rng.integers(len(lines)), max(start, 0) : start + length] = rng.choice([0, 122, 255])
    mask, expected = np.zeros((2, *shape), np.uint8)
    _flag_lines(plane, float(APART), mask)
    flag_dead_columns(plane, expected)
    flag_dead_columns(plane.T, expected.T)
    assert np.array_equal(mask, expected)
