from fractions import Fraction

import numpy as np
import pytest

from desalt.filters import InputError, Layout
from desalt.stream import StreamInfo
from desalt.stream.overlay import opencv
from desalt.stream.overlay.scene import Layer, Scene, scaled
from desalt.stream.overlay.views import VIEWS, checked_view, draw_view, label_view, view_size
from support.pictures import cleaned_frame, flat

RED, BLUE = (200, 0, 0), (0, 0, 200)


def drawn(cleaned, view, *, wipe=0.5, **geometry):
    scene = Scene.of(cleaned, StreamInfo(1, 1, **geometry), view)
    return draw_view(scene, view, view_size(scene.info, view), wipe=wipe)


@pytest.mark.parametrize(
    ("view", "red_columns", "blue_columns"),
    [("cleaned", 0, 64), ("original", 64, 0), ("split", 16, 48), ("side-by-side", 64, 64)],
)
def test_the_original_is_on_the_left(view, red_columns, blue_columns):
    picture = drawn(cleaned_frame(flat(RED), flat(BLUE)), view, wipe=0.25)
    assert picture.shape == (48, red_columns + blue_columns, 3)
    assert (picture == [RED] * red_columns + [BLUE] * blue_columns).all()


def salted():
    (original,) = flat([100])
    original[5, 6], original[20, 30] = 255, 0
    return cleaned_frame((original,), flat([100]), Layout())


def test_the_mask_tints_only_what_was_flagged():
    picture = drawn(salted(), "mask")
    assert np.argwhere(picture[..., 0] != picture[..., 2]).tolist() == [[5, 6], [20, 30]]


def test_the_difference_tells_salt_from_pepper():
    picture = drawn(salted(), "difference")
    assert np.argwhere(picture.any(axis=2)).tolist() == [[5, 6], [20, 30]]
    assert (picture[5, 6].argmax(), picture[20, 30].argmax()) == (0, 2)


@pytest.mark.parametrize("view", ["mask", "difference"])
def test_noise_in_chroma_alone_shows(view):
    clean = (*flat([100]), *flat([128, 128], 24, 32))
    noisy = (clean[0], clean[1].copy(), clean[2])
    noisy[1][2, 3] = 255
    picture = drawn(cleaned_frame(noisy, clean, Layout("yuv", 8)), view)
    tinted = np.argwhere(picture[..., 0] != picture[..., 2])
    assert tinted.tolist() == [[4, 6], [4, 7], [5, 6], [5, 7]]


@pytest.mark.parametrize(
    ("geometry", "shape", "corner"),
    [
        ({"rotation": 90}, (64, 48), (-1, 0)),
        ({"rotation": -90}, (64, 48), (0, -1)),
        ({"rotation": 180}, (48, 64), (-1, -1)),
        ({"mirrored": True}, (48, 64), (0, -1)),
        ({"mirrored": True, "rotation": 90}, (64, 48), (0, 0)),
        ({"pixel_aspect": Fraction(2)}, (48, 128), (0, 0)),
        ({"pixel_aspect": Fraction(2), "rotation": 90}, (128, 48), (-1, 0)),
    ],
)
def test_the_top_left_corner_goes_where_a_player_puts_it(geometry, shape, corner):
    (plane,) = flat([0])
    plane[:4, :4] = 255
    picture = drawn(cleaned_frame((plane,), layout=Layout()), "cleaned", **geometry)
    assert picture.shape[:2] == shape
    assert (picture[corner] == 255).all()


def test_deep_frames_are_both_scaled_by_the_cleaned_one():
    clean = np.tile(np.linspace(900, 1100, 64).astype(np.uint16), (48, 1))
    noisy = clean.copy()
    noisy[::2] = 65535
    picture = drawn(cleaned_frame((noisy,), (clean,), Layout()), "side-by-side")
    assert (picture[1, :64] == picture[1, 64:]).all()
    assert (picture[1, 0, 0], picture[1, 63, 0]) == (0, 255)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("size", [(1, 1), (3, 35)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("layout", [Layout(alpha=True), Layout("rgb", alpha=True)])
def test_every_view_draws_any_frame_and_leaves_it_untouched(view, size, dtype, layout):
    count = 4 if layout.color == "rgb" else 2
    noisy, clean = flat([9] * count, *size, dtype), flat([1] * count, *size, dtype)
    if dtype is np.float32:
        noisy[0][0, 0] = np.nan
    picture = drawn(cleaned_frame(noisy, clean, layout), view)
    label_view(picture, view)
    assert (picture.dtype, len(picture), picture.shape[2]) == (np.uint8, size[0], 3)
    assert all((plane == 1).all() for plane in clean)


@pytest.mark.parametrize("color", ["grey", "rgb", "yuv"])
@pytest.mark.parametrize("full_range", [False, True])
@pytest.mark.parametrize("height", [20, 720])
def test_the_fast_scaler_gives_the_same_colours(color, full_range, height):
    planes = np.random.default_rng(0).integers(0, 256, (3, height, 9), np.uint8)
    layer = Layer(planes[: 1 if color == "grey" else 3], Layout(color, 8), full_range)
    fast, plain = opencv.scaled(layer, (9, height)), scaled(layer, (9, height))
    assert np.abs(fast.astype(int) - plain).max() <= 1


def test_view_names():
    assert checked_view("Side_By_Side") == "side-by-side"
    with pytest.raises(InputError, match="did you mean 'difference'"):
        checked_view("diference")
