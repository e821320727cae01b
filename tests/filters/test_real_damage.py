"""`auto` on the damage of cameras, tapes and film."""

import copy

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from desalt.filters import Denoiser, InputError, Layout, denoise, load_preset
from desalt.filters.noise import parse_noise
from support import ROOT
from support.scenes import (
    UNSEEN,
    best_median,
    cleaned,
    damaged,
    decibels,
    pan,
    photo,
    results,
    with_balls,
)

NOISES = {
    "lines": "lines:0.015",
    "hits": "hits:0.005",
    "sparklies": "sparklies:0.02",
    "dropouts": "dropouts:0.01",
    "dust": "dust:0.005",
    "resized": "resized:0.05",
    "bit-errors": "bit-errors:0.02",
}


def gain(out, noisy, truth):
    return decibels(out, truth) - decibels(noisy, truth)


def demosaiced(picture, hot):
    mosaic = picture[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = picture[::2, ::2, 0], picture[1::2, 1::2, 2]
    return cv2.cvtColor(np.where(hot, np.uint8(255), mosaic), cv2.COLOR_BayerRGGB2RGB)


@pytest.mark.parametrize("kind", NOISES)
def test_a_kind_is_named_and_removed(kind):
    truth = pan(UNSEEN, 6)
    noisy = damaged(truth, NOISES[kind])
    found = results(noisy)
    assert kind in found[3].profile.traits
    out = [result.planes[0] for result in found]
    assert gain(out, noisy, truth) > 8
    assert decibels(out, truth) > best_median(noisy, truth) + 5
    assert decibels(cleaned(noisy, "best"), truth) > decibels(out, truth) - 0.01


@pytest.mark.parametrize("kind", NOISES)
def test_a_kind_is_removed_with_no_later_frames(kind):
    truth = pan(UNSEEN, 6)
    noisy = damaged(truth, NOISES[kind])
    assert gain(cleaned(noisy, lookahead=0)[1:], noisy[1:], truth[1:]) > 6


@pytest.mark.parametrize("kind", ["lines", "hits", "sparklies", "dropouts", "resized"])
def test_a_kind_is_removed_from_a_still(kind):
    noisy = damaged([photo(UNSEEN)], NOISES[kind])[0]
    assert gain(denoise(noisy), noisy, photo(UNSEEN)) > 5


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_hot_pixels_are_removed_after_demosaicing(dtype):
    picture, scale = photo("coffee") // 2, dtype(np.iinfo(dtype).max // 255)
    hot = np.random.default_rng(0).random(picture.shape[:2]) < 0.002
    truth, noisy = demosaiced(picture, False), demosaiced(picture, hot)
    assert gain(denoise(noisy * scale) / scale, noisy, truth) > 10


def test_stuck_clusters_are_removed():
    truth = np.array(pan(UNSEEN, 6))
    noisy = truth.copy()
    for y, x in np.random.default_rng(0).integers(4, 250, (30, 2)):
        noisy[:, y : y + 2, x : x + 2] = 255
    assert gain(cleaned(list(noisy)), noisy, truth) > 12


def test_dust_is_removed_where_frames_are_repeated():
    film = pan(UNSEEN, 5)
    truth, noisy = (np.repeat(f, 2, axis=0) for f in (film, damaged(film, NOISES["dust"])))
    assert gain(cleaned(list(noisy))[2:-2], noisy[2:-2], truth[2:-2]) > 8


@pytest.mark.parametrize("preset", ["auto", "best"])
def test_balls_survive_in_dusty_film(preset):
    truth, centres = with_balls(pan(UNSEEN, 12))
    noisy = np.array(damaged(truth, NOISES["dust"]))
    out = cleaned(list(noisy), preset)
    assert np.mean(abs(out.astype(int) - noisy)[centres] < 20) >= 0.9
    assert gain(out, noisy, truth) > 5


@pytest.mark.parametrize(("lookahead", "least_gain"), [(2, 5), (0, 2)])
def test_fast_balls_survive_at_the_edges_and_on_any_ground(lookahead, least_gain):
    truth, rng = np.array(pan(UNSEEN, 20)), np.random.default_rng(0)
    ground, centres = truth.copy(), np.zeros(truth.shape, bool)
    for radius, start, speed in zip(
        (2, 3, 3, 4),
        rng.integers(0, 256, (4, 2)),
        [(19, 12), (-14, 21), (22, -11), (-17, -16)],
        strict=True,
    ):
        for number, frame in enumerate(truth):
            x, y = ((start + number * np.array(speed)) % 256).tolist()
            cv2.circle(frame, (x, y), radius, 230, -1, cv2.LINE_AA)
            centres[number, y, x] = ground[number, y, x] < 200
    noisy = np.array(damaged(list(truth), NOISES["dust"]))
    out = cleaned(list(noisy), lookahead=lookahead)
    assert np.mean(abs(out.astype(int) - noisy)[centres] < 15) >= 0.9
    assert gain(out, noisy, truth) > least_gain


def test_stated_dust_is_removed_however_rare():
    truth = np.array(pan(UNSEEN, 5))
    noisy = truth.copy()
    cv2.circle(noisy[2], (40, 30), 2, 60, -1, cv2.LINE_AA)
    assert_array_equal(cleaned(list(noisy)), noisy)
    assert gain(cleaned(list(noisy), damage="dust")[2], noisy[2], truth[2]) > 8
    with pytest.raises(InputError, match="did you mean 'dust'"):
        Denoiser(damage="dsut")


@pytest.mark.parametrize("noise", ["salt-pepper:0.6", "random:0.3"])
@pytest.mark.parametrize("part", [np.s_[100:124, :], np.s_[:64, :64]], ids=["band", "corner"])
def test_noise_in_one_part_is_measured_and_repaired_there(noise, part):
    truth, outside = np.array(pan(UNSEEN, 4)), np.ones((256, 256), bool)
    noisy = truth.copy()
    noisy[:, *part] = damaged([frame[part] for frame in truth], noise)
    outside[part] = False
    last = results(list(noisy))[-1]
    assert decibels(last.planes[0][part], truth[-1][part]) > 27
    assert np.mean((last.planes[0] != truth[-1])[outside]) < 0.005
    assert last.profile.regions.typical > 4 * last.profile.density


SUBSAMPLED = cv2.COLOR_RGB2YUV_I420, cv2.COLOR_YUV2BGR_I420
FULL_CHROMA = cv2.COLOR_RGB2YCrCb, cv2.COLOR_YCrCb2BGR


@pytest.mark.parametrize(
    ("noise", "to_yuv", "to_bgr"),
    [
        ("salt-pepper:0.05", *SUBSAMPLED),
        ("salt-pepper:0.3", *SUBSAMPLED),
        ("random:0.1", *SUBSAMPLED),
        ("salt-pepper:0.05", *FULL_CHROMA),
        ("random:0.1", *FULL_CHROMA),
    ],
)
def test_noise_that_arose_in_yuv_is_removed_from_bgr(noise, to_yuv, to_bgr):
    packed = [cv2.cvtColor(frame, to_yuv) for frame in pan("coffee", 4)]
    truth, noisy = (
        [cv2.cvtColor(frame, to_bgr) for frame in clip] for clip in (packed, damaged(packed, noise))
    )
    assert decibels(list(map(Denoiser(), noisy)), truth) > best_median(noisy, truth) + 3


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("values", [(0, 255), range(256)])
def test_noise_that_replaced_whole_pixels_is_repaired_in_its_own_channels(values, channels):
    truth, rng = photo("coffee"), np.random.default_rng(0)
    struck = rng.random((*truth.shape[:2], 1)) < 0.1
    noisy = np.where(struck, rng.choice(values, (*truth.shape[:2], channels)), truth).astype("u1")
    result = Denoiser().process(list(np.moveaxis(noisy, 2, 0)), Layout("rgb"))
    assert not result.converted
    assert decibels([np.dstack(result.planes)], [truth]) > best_median([noisy], [truth]) + 3


@pytest.mark.parametrize("grain", ["", "+gaussian:10"])
def test_fine_texture_in_colour_is_not_smoothed_as_noise_is(grain):
    truth = list(np.moveaxis(photo("immunohistochemistry"), 2, 0))
    noisy = parse_noise("salt-pepper:0.1" + grain).apply(truth)
    result = Denoiser().process(noisy, Layout("rgb"))
    assert "gaussian" in result.profile.traits
    assert (result.smoothed_levels is not None) == bool(grain)
    assert decibels(result.planes, truth) > (30 if grain else 45)


def test_a_grey_texture_under_impulses_is_not_smoothed_away():
    truth = photo("gravel")
    [noisy] = damaged([truth], "salt-pepper:0.1")
    assert decibels([denoise(noisy)], [truth]) > decibels([denoise(noisy, "ibrahim")], [truth])


@pytest.mark.parametrize("kind", ["hits", "dust"])
def test_neither_threads_nor_copying_change_the_repair(kind):
    clip = [[frame] for frame in damaged(pan(UNSEEN, 4, side=203), NOISES[kind])]
    one, other = Denoiser(threads=1), Denoiser(threads=3)
    for number, planes in enumerate(clip):
        other = copy.deepcopy(other)
        ours, theirs = (d.process(planes, Layout(), clip[number + 1 :]) for d in (one, other))
        assert_array_equal(ours.planes, theirs.planes)
    assert ours.changed


def test_blotches_still_serves_a_preset_that_names_it():
    preset = load_preset(ROOT / "tests/release/da39d3e/presets/best.toml")
    truth = np.array(pan("astronaut", 6, speed=(0, 1))) * np.resize([1, 0.95], (6, 1, 1, 1))
    truth = truth.astype(np.uint8)  # it flickers
    noisy = truth.copy()
    for frame, places in zip(
        noisy, np.random.default_rng(0).integers(9, 247, (6, 12, 2)), strict=True
    ):
        for number, (x, y) in enumerate(places.tolist()):
            cv2.circle(frame, (x, y), 3, (250 * (number % 2),) * 3, -1)
    denoiser, clip = Denoiser(preset), [list(np.moveaxis(frame, 2, 0)) for frame in noisy]
    out = [
        np.dstack(denoiser.process(p, Layout("rgb"), clip[n + 1 :]).planes)
        for n, p in enumerate(clip)
    ]
    assert gain(out[1:-1], noisy[1:-1], truth[1:-1]) > 6


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (3, 5), (33, 35), (67, 129)])
@pytest.mark.parametrize("step", [(1, 1), (1, 2), (2, 2)], ids=["444", "422", "420"])
@pytest.mark.parametrize("interlaced", [False, True])
def test_stated_damage_leaves_a_flat_clip_of_any_shape_alone(shape, step, interlaced):
    luma = np.full(shape, 400, np.uint16)
    planes = [luma, *[luma[:: step[0], :: step[1]]] * 2]
    denoiser, layout = (
        Denoiser(damage="hot,lines,hits,dropouts"),
        Layout("yuv", 10, False, interlaced),
    )
    for ahead in (0, 2, 1, 0):
        assert not denoiser.process(planes, layout, [planes] * ahead).changed


def test_damage_that_begins_in_large_clean_video_is_soon_found():
    truth = [cv2.resize(frame, (1280, 720)) for frame in pan(UNSEEN, 26)]
    found = results(truth[:14] + damaged(truth[14:], NOISES["dropouts"]))
    assert not any(result.densities for result in found[:14])
    assert all("dropouts" in result.densities for result in found[20:])
