import numpy as np
import pytest

from desalt.filters import InputError, Layout
from desalt.filters.damage import INJECTORS as KINDS
from desalt.filters.damage._injection import PlaneInjector
from desalt.filters.noise import Levels, find_levels, parse_noise

GREY = np.full((300, 401), 128, np.uint8)
IMPULSES = sorted(
    {n for n, kind in KINDS.items() if isinstance(kind, PlaneInjector)} - {"gaussian"}
)


def noisy(text, plane=GREY, layout=None, **options):
    return parse_noise(text).apply([plane], layout, **options)[0]


@pytest.mark.parametrize("density", [0, 0.02, 0.5, 1])
@pytest.mark.parametrize("kind", IMPULSES)
def test_the_share_of_damaged_samples_is_the_density(kind, density):
    assert np.mean(noisy(f"{kind}:{density}") != GREY) == pytest.approx(density, rel=0.08)


@pytest.mark.parametrize(
    ("kind", "values"), [("salt-pepper", {0, 1023}), ("salt", {1023}), ("pepper", {0})]
)
def test_extremes_follow_the_depth(kind, values):
    assert set(noisy(f"{kind}:1", GREY.astype(np.uint16), Layout(bits=10)).flat) == values


def test_salt_and_pepper_are_as_common():
    assert np.mean(noisy("salt-pepper:0.4") == 0) == pytest.approx(0.2, abs=0.005)


def test_random_values_are_uniform_over_the_range():
    counts = np.bincount(noisy("random:1").ravel())
    assert len(counts) == 256
    assert counts.min() > 0.8 * counts.mean()


@pytest.mark.parametrize(
    ("plane", "scale"), [(GREY, 1), (GREY * np.uint16(257), 257), (GREY / np.float32(255), 1 / 255)]
)
def test_sigma_is_in_8_bit_levels_at_any_depth(plane, scale):
    offsets = (noisy("gaussian:10", plane).astype(float) - plane) / scale
    assert offsets.std() == pytest.approx(10, rel=0.01)
    assert abs(offsets.mean()) < 0.1


def test_gaussian_noise_clips_and_does_not_wrap():
    assert noisy("gaussian:10", np.zeros_like(GREY)).max() < 60


def test_impulses_land_on_top_of_the_same_grain_in_any_order():
    both, grain = noisy("salt:0.2+gaussian:10"), noisy("gaussian:10")
    assert set(both[both != grain]) == {255}
    assert np.array_equal(both, noisy("gaussian:10+salt:0.2"))


def test_dashes_are_horizontal():
    hit = noisy("dashes:0.01") != GREY
    assert np.sum(hit[:, 1:] & hit[:, :-1]) > 0.8 * hit.sum() > 10 * np.sum(hit[1:] & hit[:-1])


@pytest.mark.parametrize("kind", sorted(KINDS))
def test_noise_depends_on_the_seed_and_unless_stuck_on_the_frame(kind):
    first = noisy(f"{kind}:0.9", seed=1)
    assert np.array_equal(first, noisy(f"{kind}:0.9", seed=1))
    assert not np.array_equal(first, noisy(f"{kind}:0.9", seed=-1))
    assert np.array_equal(first, noisy(f"{kind}:0.9", seed=1, frame=1)) == KINDS[kind].steady


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (31, 18)])
def test_alpha_and_the_input_are_left_alone(shape, dtype):
    planes = [np.full(shape, 9, dtype)[:, ::-1] for _ in range(4)]
    for plane in planes:
        plane.flags.writeable = False
    noise = parse_noise("+".join(f"{kind}:0.3" for kind in KINDS))
    *colors, alpha = noise.apply(planes, Layout("rgb", alpha=True))
    assert alpha is planes[3]
    assert {(plane.shape, plane.dtype) for plane in colors} == {(shape, np.dtype(dtype))}


def test_planes_get_noise_of_their_own():
    first, second = parse_noise("salt:0.5").apply([GREY, GREY])
    assert np.mean(first == second) == pytest.approx(0.5, abs=0.01)


def test_a_ramp_rises_and_falls():
    noise = parse_noise("salt:10%..0.5:ramp=2")
    assert [noise.density(at) for at in range(6)] == pytest.approx([0.1, 0.3, 0.5, 0.3, 0.1, 0.3])


def test_bursts_fill_the_last_fifth_of_each_period():
    noise = parse_noise("Salt_and_Pepper:0..0.6:burst=10")
    assert [at for at in range(20) if noise.density(at)] == [8, 9, 18, 19]


def test_unstated_levels_come_from_the_samples():
    assert find_levels([np.array([[1500]], np.uint16)], Layout()) == (0, 4095)
    assert find_levels([np.array([[-2, np.nan, np.inf, 70]], np.float32)], Layout()) == (-2, 70)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "KIND:DENSITY"),
        ("salt:0.1+", "KIND:DENSITY"),
        ("saltpeper:0.1", "did you mean 'salt-pepper'"),
        ("salt", "needs an amount"),
        ("salt:30", "0.3 or 30%"),
        ("salt:nan", "0 to 1"),
        ("salt:0.1..", "0 to 1"),
        ("gaussian:-1", "sigma"),
        ("salt:0.1:burst", "two amounts"),
        ("salt:0..1:bust", "did you mean 'burst'"),
        ("salt:0..1:ramp=0", "above 0"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_noise(text)


@pytest.mark.parametrize("height", [47, 48, 49, 131])
def test_an_overlay_covers_subsampled_planes_as_it_would_whole_ones(height):
    shape, noise = (height, 90), parse_noise("dust:0.2")
    small = (height + 1) // 2, 45
    planes = [np.ones(size, np.float32) for size in (shape, small, small)]
    luma, chroma, _ = noise.apply(planes, Layout("yuv"), levels=Levels(0, 4))
    full = noise.apply([np.ones(shape, np.float32)] * 3, Layout("yuv"), levels=Levels(0, 4))
    blocks = np.pad(full[1], ((0, height % 2), (0, 0)), "edge").reshape(small[0], 2, small[1], 2)
    assert np.ptp(chroma[-2:]) > 0.1
    np.testing.assert_array_equal(luma, full[0])
    np.testing.assert_allclose(chroma, blocks.mean(axis=(1, 3)), atol=1e-5)
