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


def medians(plane, width):
    return median_filter(np.floor(plane.clip(0, 255) + 0.5), width, mode="nearest")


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
@pytest.mark.parametrize(("side", "clumps", "width"), [(1, False, 5), (2, False, 3), (2, True, 5)])
def test_clipped_impulses_become_holes(shape, side, clumps, width):
    rgb, cells = struck_picture(shape), cell_sums(np.ones(shape), side)
    own = split(rgb)
    usual_chroma = [
        medians(plane / cells * GAIN + 128, width) for plane in cell_sums(own[1:], side)
    ]
    usual = np.array([medians(own[0], 5), *(enlarged(usual_chroma, side, shape) - 128) / GAIN])
    struck = (abs(own - usual).max(axis=0) > 20) & is_clipped(rgb)
    sound = cell_sums(~struck, side)
    means = cell_sums(own[1:] * ~struck, side) / sound.clip(1)

    yuv, holes = to_yuv(list(rgb), YuvOrigin(WEIGHTS, side == 2, True, clumps), Bands(2))

    assert_rounded(yuv[0], np.where(struck, usual[0], own[0]))
    assert_rounded(yuv[1:], np.where(sound, means * GAIN + 128, usual_chroma))
    np.testing.assert_array_equal(holes[0], 255 * struck)
    np.testing.assert_array_equal(holes[1], 255 * (sound == 0))


@pytest.mark.parametrize(("plane", "value"), [(0, 255), (0, 0), (1, 0), (1, 255), (2, 0), (2, 255)])
def test_a_clipped_impulse_goes_back_to_its_own_plane_alone(plane, value):
    rng = np.random.default_rng(0)
    luma, chroma = rng.integers(125, 150, (24, 40)), np.array([[[108]], [[150]]])
    truth = np.array([luma, *np.broadcast_to(chroma, (2, *luma.shape))])
    struck, place = truth.copy(), np.s_[10:12, 32:34] if plane else np.s_[10, 32]
    struck[plane][place] = value
    last, first = (struck[1:] - 128) / GAIN
    middle = -(WEIGHTS[0] * first + WEIGHTS[2] * last) / WEIGHTS[1]
    rgb = np.rint(np.array([first, middle, last]) + struck[0]).clip(0, 255).astype("u1")
    assert is_clipped(rgb)[place].all()

    yuv, _ = to_yuv(list(rgb), YuvOrigin(WEIGHTS, True, False), Bands(1))

    errors = [abs(a - b) for a, b in zip(yuv, (luma, *truth[1:, ::2, ::2]), strict=True)]
    assert errors.pop(plane).max() > 50
    assert max(error.max() for error in errors) <= 1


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
