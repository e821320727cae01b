import numpy as np
import pytest

from desalt.filters.errors import InputError
from desalt.stream.sinks.raw import RawSink
from desalt.stream.sources.raw import RawSource
from desalt.stream.sources.video import VideoSource
from support import desalt
from support.video import make, samples, write

PACKED = "nv12 nv21 yuyv422 uyvy422 p016le rgb24 bgr24 rgba rgb48le rgb48be ya8"
PLANAR = "gray gray12le gray16be yuv420p yuvj422p yuv444p10le gbrp"


@pytest.mark.parametrize("pixel_format", f"{PLANAR} {PACKED}".split())
def test_frames_come_back_byte_for_byte(pixel_format, tmp_path):
    options = f"-vf noise=alls=100:allf=t -pix_fmt {pixel_format} -f rawvideo"
    source = make(tmp_path / "in.raw", options, picture="testsrc2=s=50x34:d=0.12")
    with RawSource(source, size=(50, 34), pixel_format=pixel_format) as raw:
        assert raw.info.frames == 3
        output = write(RawSink(tmp_path / "out.raw"), raw.info, raw)
    assert output.read_bytes() == source.read_bytes()


@pytest.mark.parametrize(
    ("name", "dtype"), [("bayer_rggb8", "u1"), ("bayer_gbrg16le", "<u2"), ("bayer_bggr16be", ">u2")]
)
def test_a_mosaic_is_one_plane(name, dtype, tmp_path):
    mosaic = np.random.default_rng(0).integers(0, 4096, (2, 6, 10)).astype(dtype)
    mosaic.tofile(tmp_path / "in.raw")
    with RawSource(tmp_path / "in.raw", size=(10, 6), pixel_format=name, rate=30) as raw:
        frames = list(raw)
    assert raw.bayer == name[6:10].upper()
    assert np.array_equal([frame.planes for frame in frames], mosaic[:, None])
    assert write(RawSink(tmp_path / "out.raw"), raw.info, frames).read_bytes() == mosaic.tobytes()


def test_the_command_filters_a_mosaic_by_colour(tmp_path):
    clean = np.tile(np.array([[200, 100], [100, 30]], np.uint8), (8, 8))
    noisy = clean.copy()
    noisy[6, 7] = 255
    noisy.tofile(tmp_path / "in.raw")
    options = "--size=16x16", "--pixel-format=bayer_rggb8", "--preset=median"
    assert desalt(tmp_path / "in.raw", tmp_path / "out.raw", *options).returncode == 0
    assert (tmp_path / "out.raw").read_bytes() == clean.tobytes()


def test_a_video_is_dumped_in_a_format_that_is_named(tmp_path, caplog):
    with VideoSource(make(tmp_path / "in.mp4")) as video:
        output = write(RawSink(tmp_path / "out.yuv"), video.info, video)
    assert output.read_bytes() == samples(tmp_path / "in.mp4")
    assert "64x48 yuv420p" in caplog.text


def test_bytes_left_over_are_reported(tmp_path, caplog):
    (tmp_path / "in.raw").write_bytes(bytes(35))
    with RawSource(tmp_path / "in.raw", size=(5, 3), pixel_format="gray") as raw:
        assert len(list(raw)) == 2
    assert "5 bytes left over" in caplog.text


@pytest.mark.parametrize(
    ("size", "pixel_format", "cause"),
    [
        ((4, 4), "grey", "did you mean 'gray'"),
        ((4, 4), "rgb565le", "8 to 16 bits"),
        ((4, 4), "vaapi", "8 to 16 bits"),
        ((0, 4), "gray", "above 0"),
        ((64, 64), "gray", "smaller than one frame"),
        ((20000, 20000), "gray", "16K"),
    ],
)
def test_bad_descriptions(size, pixel_format, cause, tmp_path):
    (tmp_path / "in.raw").write_bytes(bytes(64))
    with pytest.raises(InputError, match=cause):
        RawSource(tmp_path / "in.raw", size=size, pixel_format=pixel_format).open()
