import av
import numpy as np
import pytest

from desalt.filters import Layout
from desalt.stream.color import display_levels, from_rgb, to_rgb

YUV = Layout("yuv", 8)


def blocks(height, width):
    """Random colours in squares of 2, which 4:2:0 can hold."""
    colors = np.random.default_rng(0).integers(0, 256, (height, width, 3), np.uint8)
    return colors.repeat(2, 0).repeat(2, 1)[:height, :width]


def distance(a, b):
    return np.abs(a.astype(int) - b).max()


@pytest.mark.parametrize(("height", "matrix"), [(32, "ITU601"), (720, "ITU709")])
@pytest.mark.parametrize("full_range", [False, True])
def test_yuv_agrees_with_ffmpeg(height, matrix, full_range):
    picture = blocks(height, 16)
    frame = av.VideoFrame.from_ndarray(picture, "rgb24").reformat(
        format="yuv444p", dst_colorspace=matrix, dst_color_range="JPEG" if full_range else "MPEG"
    )
    planes = tuple(frame.to_ndarray())
    assert distance(to_rgb(planes, YUV, full_range=full_range), picture) <= 2
    ours = from_rgb(picture, YUV, planes, full_range=full_range)
    assert distance(np.stack(ours), np.stack(planes)) <= 1


@pytest.mark.parametrize(("bits", "dtype"), [(8, np.uint8), (10, np.uint16)])
@pytest.mark.parametrize("size", [(1, 1), (7, 9), (8, 12)])
def test_subsampled_round_trip(size, bits, dtype):
    picture, layout = blocks(*size), Layout("yuv", bits, alpha=True)
    like = [np.zeros(shape, dtype) for shape in [(4, 4), (2, 2), (2, 2), (4, 4)]]
    planes = from_rgb(picture, layout, like)
    assert planes[1].shape == ((size[0] + 1) // 2, (size[1] + 1) // 2)
    assert (planes[3] == 2**bits - 1).all()
    assert distance(to_rgb(planes, layout), picture) <= 2


def test_eight_bit_rgb_and_grey_are_shown_as_they_are():
    picture = blocks(6, 6) // 2
    planes = tuple(picture.transpose(2, 0, 1))
    assert (to_rgb(planes, Layout("rgb")) == picture).all()
    assert (to_rgb(planes[:1], Layout()) == picture[..., :1]).all()


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_deep_data_is_stretched_past_its_outliers(dtype):
    plane = np.linspace(1000, 1400, 10_000).reshape(100, 100).astype(dtype)
    plane[0, 0] = 65535
    plane[0, 1] = np.nan if dtype is np.float32 else 0
    picture = to_rgb((plane,), Layout())
    assert picture[0, 1, 0] == 0
    assert picture[-1, -1, 0] == 255
    assert abs(int(picture[50, 0, 0]) - 127) <= 2


@pytest.mark.parametrize("value", [0.5, np.nan])
def test_a_flat_frame_has_usable_levels(value):
    assert display_levels((np.full((4, 4), value, np.float32),), Layout()) == (0, 1)
