"""The way from RGB to YUV and back, against plain NumPy."""

import numpy as np
import pytest
from scipy.ndimage import median_filter

from desalt.filters.engine.origin import YuvOrigin
from desalt.filters.engine.yuv import from_yuv, to_yuv
from desalt.filters.kernels.threads.bands import Bands

WEIGHTS = 0.299, 0.587, 0.114
GAIN = 0.54
SHAPES = [(16, 17), (67, 65), (131, 128)]


def struck_picture(shape):
    rng = np.random.default_rng(0)
    rgb = rng.integers(-9, 10, (3, *shape)) + np.reshape([200, 120, 60], (3, 1, 1))
    return np.where(rng.random(rgb.shape) < 0.2, rng.choice([0, 255], rgb.shape), rgb).astype("u1")


def split(rgb):
    luma = np.tensordot(WEIGHTS, rgb, 1)
    return np.array([luma, rgb[2] - luma, rgb[0] - luma])


def medians(rgb):
    return median_filter(rgb, (1, 5, 5), mode="nearest")


def enlarged(planes, step, shape):
    return np.repeat(planes, step, -2).repeat(step, -1)[..., : shape[0], : shape[1]]


def cell_sums(values, side):
    for axis in (-2, -1):
        values = np.add.reduceat(values * 1.0, range(0, values.shape[axis], side), axis)
    return values


def is_clipped(rgb):
    return ((rgb == 0) | (rgb == 255)).any(axis=0)


def assert_rounded(got, exact):
    assert abs(np.array(got) - exact.clip(0, 255)).max() < 0.52


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("side", "clipped", "clumps"),
    [(1, False, False), (1, True, True), (2, False, True), (2, True, False)],
)
def test_to_yuv(shape, side, clipped, clumps):
    rgb = struck_picture(shape)
    near = medians(rgb)
    wide = enlarged(medians(near[:, ::4, ::4]), 4, shape) if clumps else near
    own, usual = split(rgb), np.array([split(near)[0], *split(wide)[1:]])
    struck = (abs(own - usual).max(axis=0) > 20) & is_clipped(rgb)
    hole, sound = struck & (side == 2 or clipped), cell_sums(~struck, side)
    chroma = np.where(
        sound,
        cell_sums(own[1:] * ~struck, side) / sound.clip(1),
        cell_sums(usual[1:], side) / cell_sums(np.ones(shape), side),
    )

    yuv, holes = to_yuv(list(rgb), YuvOrigin(WEIGHTS, side == 2, clipped, clumps), Bands(2))

    assert_rounded(yuv[0], np.where(hole, usual[0], own[0]))
    assert_rounded(yuv[1:], chroma * GAIN + 128)
    np.testing.assert_array_equal(holes[0], 255 * hole)
    np.testing.assert_array_equal(holes[1], 255 * (sound == 0))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("side", [1, 2])
def test_from_yuv(shape, side):
    rgb, origin = struck_picture(shape), YuvOrigin(WEIGHTS, side == 2, True)
    before, holes = to_yuv(list(rgb), origin, Bands(1))
    rng = np.random.default_rng(1)
    changes = [rng.choice([0, 0, 0, -2, 3], plane.shape) for plane in before]
    after = tuple(
        (plane + change).astype("u1") for plane, change in zip(before, changes, strict=True)
    )
    last, first = (enlarged(after[1:], side, shape) - 128.0) / GAIN
    middle = -(WEIGHTS[0] * first + WEIGHTS[2] * last) / WEIGHTS[1]
    tinted = enlarged(np.abs(changes[1:]).max(axis=0) >= 3, side, shape)
    afresh = tinted | (is_clipped(rgb) & ((changes[0] != 0) | (holes[0] != 0)))

    got = from_yuv(list(rgb), before, holes[0], after, origin, Bands(2))

    assert_rounded(
        got, np.where(afresh, np.array([first, middle, last]) + after[0], rgb + changes[0])
    )
