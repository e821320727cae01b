from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image, ImageOps

from desalt.filters import Denoiser, InputError, Layout
from desalt.stream import StreamInfo
from desalt.stream.pipeline import run
from desalt.stream.sinks.images import ImageSink
from desalt.stream.sinks.overlay import OverlaySink
from desalt.stream.sinks.video import VideoSink
from desalt.stream.sources.images import ImageSource
from desalt.stream.sources.video import VideoSource
from support import desalt
from support.display import server_env
from support.pictures import Collector, cleaned_frame, flat

ORIENTATION = 0x112


def overlaid(cleaned, view, info):
    with OverlaySink(inner := Collector(), view) as sink:
        sink.open(info)
        sink.write(cleaned)
    return inner


def test_yuv_keeps_its_format_time_and_sound_and_gains_a_panel():
    planes = (*flat([600], 360, 640, np.uint16), *flat([400, 640], 180, 320, np.uint16))
    cleaned = cleaned_frame(planes, layout=Layout("yuv", 10), index=7, packets=("sound",))
    (written,) = overlaid(cleaned, "cleaned", StreamInfo(640, 360)).written
    assert (written.frame.pts, written.frame.packets) == (7, ("sound",))
    for before, after in zip(planes, written.result.planes, strict=True):
        assert (after.shape, after.dtype) == (before.shape, before.dtype)
        assert np.abs(after[len(after) // 2].astype(int) - before[0]).max() <= 3
    assert written.result.planes[0][-1].max() < 300


def test_the_inner_sink_gets_upright_square_pixels_in_colour():
    info = StreamInfo(64, 48, rotation=90, mirrored=True, pixel_aspect=Fraction(2))
    inner = overlaid(cleaned_frame(flat([9]), layout=Layout()), "side-by-side", info)
    assert inner.info == StreamInfo(96, 128)
    assert [plane.shape for plane in inner.written[0].result.planes] == [(128, 96)] * 3


def test_a_failure_reaches_the_inner_sink():
    with pytest.raises(KeyError) as failure, OverlaySink(inner := Collector(), "mask"):
        raise KeyError
    assert inner.closed_with is failure.value


def test_an_unknown_view_is_refused():
    with pytest.raises(InputError, match="did you mean 'split'"):
        OverlaySink(Collector(), "spilt")


def test_a_rotated_video_is_turned_once(tmp_path):
    with VideoSink(tmp_path / "in.mp4") as sink:
        sink.open(StreamInfo(64, 48, rotation=90))
        sink.write(cleaned_frame(flat([9] * 3)))
    overlay = OverlaySink(VideoSink(tmp_path / "out.mp4"), "cleaned")
    run(VideoSource(tmp_path / "in.mp4"), overlay, Denoiser("none"))
    with VideoSource(tmp_path / "out.mp4") as source:
        assert (source.info.width, source.info.height, source.info.rotation) == (48, 64, 0)


def test_an_upside_down_photo_is_turned_once(tmp_path):
    photo, exif = np.zeros((300, 400, 3), np.uint8), Image.Exif()
    photo[:, :200], exif[ORIENTATION] = 200, 3
    Image.fromarray(photo).save(tmp_path / "in.png", exif=exif)
    overlay = OverlaySink(ImageSink(tmp_path / "out.png"), "cleaned")
    run(ImageSource(tmp_path / "in.png"), overlay, Denoiser("none"))
    shown = ImageOps.exif_transpose(Image.open(tmp_path / "out.png"))
    assert np.asarray(shown)[150, [0, -1], 0].tolist() == [0, 200]


def test_the_command_draws_into_a_file_without_opencv(tmp_path):
    arguments = ["--preset", "median", "--inject", "salt-pepper:0.1", "--frames", 3]
    output = tmp_path / "out.mp4"
    done = desalt(
        "synthetic:320x240", output, "--overlay", "split", *arguments, env=server_env(tmp_path)
    )
    assert done.returncode == 0, done.stderr
    with av.open(output) as container:
        frames = [frame.to_ndarray(format="gray") for frame in container.decode(video=0)]
    assert [frame.shape for frame in frames] == [(240, 320)] * 3
    roughness = np.abs(np.diff(frames[-1][50:150].astype(int), axis=0))
    assert roughness[:, :150].mean() > 3 * roughness[:, 170:].mean()
