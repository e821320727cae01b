"""What looks like damage, and is not."""

import av
import cv2
import numpy as np
import pytest
import skimage.data
from numpy.testing import assert_array_equal
from PIL import Image

from desalt.filters import denoise
from support import shared
from support.scenes import UNSEEN, cleaned, damaged, decibels, pan, photo, with_balls

PRESETS = pytest.mark.parametrize("preset", ["auto", "best"])


def dither():
    return np.array(Image.fromarray(photo(UNSEEN)).convert("1").convert("L"))


def palette_in_grey():
    return np.array(Image.fromarray(skimage.data.coffee()).convert("P").convert("L"))


def halftone():
    y, x = np.mgrid[:256, :256]
    return np.uint8(255 * (photo(UNSEEN) > 128 + 60 * (np.sin(x + y) + np.sin(x - y))))


def code():
    return np.pad(cv2.QRCodeEncoder.create().encode("desalt " * 60), 8, constant_values=255)


def small_print():
    page = np.full((240, 320), 30, np.uint8)
    for y in range(12, 240, 12):
        cv2.putText(page, "if (i; j) { x.y = 1.5, z: '!' }" * 2, (2, y), 1, 0.7, 220)
    return page


def counts():
    return np.random.default_rng(0).poisson((photo(UNSEEN) / 230) ** 4).astype(np.uint16)


def stars(rng=None, twinkle=0.0):
    rng, (sky, fixed) = (
        rng or np.random.default_rng(1),
        (np.zeros((256, 256)), np.random.default_rng(0)),
    )
    sky[*fixed.integers(0, 256, (2, 300))] = 80 + fixed.exponential(200, 300)
    sky *= 1 + twinkle * rng.uniform(-1, 1, sky.shape)
    return (
        (cv2.GaussianBlur(sky, (0, 0), 0.8) + rng.normal(20, 1.5, sky.shape))
        .clip(0, 255)
        .astype(np.uint8)
    )


@PRESETS
@pytest.mark.parametrize(
    "make", [dither, palette_in_grey, halftone, code, small_print, counts, stars]
)
def test_a_still_is_left_alone(make, preset):
    assert_array_equal(denoise(make(), preset), make())


@PRESETS
@pytest.mark.parametrize("make", [dither, small_print])
def test_a_scrolling_page_is_left_alone(make, preset):
    frames = [np.roll(make(), -3 * number, axis=0) for number in range(5)]
    assert_array_equal(cleaned(frames, preset), frames)


@PRESETS
def test_twinkling_lights_stay(preset):
    frames = [stars(np.random.default_rng(number), twinkle=0.6) for number in range(8)]
    assert_array_equal(cleaned(frames, preset), frames)


@PRESETS
@pytest.mark.parametrize("radius", [1, 3])
def test_balls_in_flight_stay(preset, radius):
    frames, _ = with_balls(pan(UNSEEN, 10), radius)
    assert_array_equal(cleaned(frames, preset), frames)


def test_stars_stay_in_a_mosaic_while_its_hot_pixels_go():
    truth = stars().astype(np.uint16) * 16
    noisy = np.where(np.random.default_rng(5).random(truth.shape) < 0.002, 4095, truth)
    out = denoise(noisy, bayer="RGGB").astype(int)
    assert np.mean(abs(out - truth)[noisy != truth] < 400) > 0.9
    assert np.mean(abs(out - truth)[truth > 800] > 160) < 0.02


@pytest.mark.parametrize("noise", ["salt-pepper:0.01", "random:0.02", "hits:0.005", "dust:0.005"])
def test_damaged_print_comes_out_no_worse(noise):
    truth = [small_print()] * 5
    noisy = damaged(truth, noise)
    assert decibels(cleaned(noisy), truth) >= decibels(noisy, truth)


def test_drifting_stars_stay_while_hits_go():
    rng, sky = np.random.default_rng(0), np.zeros((256, 256))
    sky[*rng.integers(0, 256, (2, 80))] = rng.uniform(60, 200, 80)
    sky, glow = cv2.GaussianBlur(sky, (0, 0), 0.5), cv2.GaussianBlur(photo(UNSEEN), (0, 0), 3) / 3
    moved = np.array([np.roll(sky, 3 * number, axis=1) for number in range(6)])
    truth = (moved + glow + rng.normal(0, 2, moved.shape)).clip(0, 255).astype(np.uint8)
    noisy = damaged(list(truth), "hits:0.002")
    out = cleaned(noisy).astype(int)
    assert np.mean(abs(out - truth)[moved > 30] > 15) < 0.05
    assert decibels(out, truth) > decibels(noisy, truth) + 6


def test_lamps_stay_in_a_grey_still():
    with av.open(shared("data/clips/night.mp4")) as clip:
        lamps = next(clip.decode(video=0)).to_ndarray()[: clip.streams.video[0].height]
    assert_array_equal(denoise(lamps), lamps)


def test_coloured_galaxies_stay():
    assert_array_equal(denoise(skimage.data.hubble_deep_field()), skimage.data.hubble_deep_field())


def test_a_box_drawn_on_a_photograph_stays():
    picture = cv2.rectangle(photo("chelsea"), (40, 50), (210, 200), (0, 0, 255))
    assert_array_equal(denoise(picture), picture)


@pytest.mark.parametrize("kind", ["dropouts", "sparklies"])
def test_the_edges_of_a_letterbox_stay_in_a_streaked_still(kind):
    (truth,) = pan(UNSEEN, 1)
    (noisy,) = damaged([truth], f"{kind}:0.01")
    noisy[:22] = noisy[-21:] = 16
    changed = abs(denoise(noisy, damage=kind).astype(int) - noisy) > 10
    assert not changed[[21, -21]].any()
    assert (changed & (noisy == truth))[[22, -22]].mean() < 0.05
    assert changed[22:-21][abs(noisy.astype(int) - truth)[22:-21] > 40].mean() > 0.8
