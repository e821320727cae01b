"""The figures that `auto` and `best` must reach on standard images and on real noise."""

import itertools

import cv2
import numpy as np
import pytest
import tifffile

from desalt.filters import Denoiser, denoise
from desalt.stream import VideoSource
from support import shared
from support.scenes import cleaned, damaged, decibels, results


def picture(relative):
    return cv2.imread(str(shared(f"data/{relative}.png")), cv2.IMREAD_GRAYSCALE)


@pytest.mark.parametrize(
    ("preset", "name", "noise", "least"),
    [
        ("auto", "lena512", "salt-pepper:0.1", 45.0),
        ("auto", "lena512", "salt-pepper:0.5", 35.7),
        ("auto", "lena512", "salt-pepper:0.9", 27.7),
        ("auto", "boat512", "salt-pepper:0.1", 40.5),
        ("auto", "boat512", "salt-pepper:0.5", 31.8),
        ("auto", "boat512", "salt-pepper:0.9", 24.5),
        ("auto", "lena512", "random:0.2", 35.5),
        ("auto", "lena512", "random:0.4", 31.5),
        ("best", "barbara512", "salt-pepper:0.5", 34.0),
    ],
)
def test_stills(preset, name, noise, least):
    truth = picture(f"images/{name}")
    assert decibels(denoise(damaged([truth], noise)[0], preset), truth) >= least


def test_neutron_radiographs_lose_their_spots():
    frames = [tifffile.imread(path) for path in sorted(shared("data/real/neutron_edge").iterdir())]

    def spots(frame):
        return frame.astype(int) - cv2.medianBlur(frame, 5) > 2000

    for frame, result in zip(frames, results(frames), strict=True):
        assert spots(result.planes[0]).sum() <= 0.05 * spots(frame).sum()
        assert result.changed <= 0.08


def test_a_thermal_frame_keeps_its_wires_and_loses_its_bad_pixels():
    frame = picture("real/thermal_fence")
    out = denoise(frame)
    assert np.array_equal(out[240:], frame[240:])
    assert np.abs(out.astype(int) - cv2.medianBlur(out, 5))[30:200, 400:630].max() < 25


@pytest.mark.parametrize("preset", ["auto", "fast"])
def test_an_arena_keeps_its_lights(preset):
    denoiser = Denoiser(preset)
    with VideoSource(shared("data/footage/night_lights_1080p.mov")) as source:
        changed = [denoiser.process(frame.planes, frame.layout).changed for frame in source]
    assert max(changed) < 1e-6


def arena(left, top, width, first):
    """Luma at 480x270. The camera shakes, so that the lamps jump and smear."""
    with VideoSource(shared("data/footage/night_lights_1080p.mov")) as source:
        crops = (
            frame.planes[0][top : top + width * 9 // 16, left : left + width]
            for frame in itertools.islice(source, first, first + 30)
        )
        return [cv2.resize(crop, (480, 270), interpolation=cv2.INTER_AREA) for crop in crops]


VIEWS = pytest.mark.parametrize(
    "view", [(1200, 400, 640, 10), (0, 300, 960, 35), (500, 0, 960, 20)]
)


@VIEWS
def test_small_shaking_lamps_stay(view):
    frames = arena(*view)
    assert decibels(cleaned(frames), frames) > 60


@VIEWS
def test_dust_among_small_shaking_lamps_goes(view):
    truth = arena(*view)
    noisy = damaged(truth, "dust:0.005")
    assert decibels(cleaned(noisy), truth) > decibels(noisy, truth) + 3
