import subprocess

import pytest

from desalt.filters import Denoiser
from desalt.filters.errors import DesaltError
from desalt.stream.pipeline import run
from desalt.stream.sinks.segments import SegmentSink
from desalt.stream.sinks.video import VideoSink
from desalt.stream.sources.video import VideoSource
from support import need_tool
from support.running import Collected, Listed, numbered, wait_for


def split(numbers, kind=Collected):
    made = {}
    sink = SegmentSink("a%d.mkv", 0.2, lambda path: made.setdefault(path.name, kind()))
    run(Listed(map(numbered, numbers)), sink, Denoiser("none"))
    return made


def test_every_frame_lands_once_and_an_outage_makes_no_empty_file():
    made = split([*range(3, 10), 52, 53])
    assert {name: sink.numbers for name, sink in made.items()} == {
        "a%d-00001.mkv": [3, 4, 5, 6, 7],
        "a%d-00002.mkv": [8, 9],
        "a%d-00003.mkv": [52],
        "a%d-00004.mkv": [53],
    }
    assert all(sink.closed_with == [None] for sink in made.values())


def test_writing_goes_on_while_the_last_file_is_finished():
    written = []

    class Slow(Collected):
        def write(self, cleaned):
            written.append(cleaned.index)

        def close(self, error=None):
            wait_for(lambda: len(written) == 10)

    assert len(split(range(10), Slow)) == 2


def test_a_failure_to_finish_a_file_ends_the_run():
    class Full(Collected):
        def close(self, error=None):
            if self.numbers == [0, 1, 2, 3, 4]:
                raise DesaltError("full")

    with pytest.raises(DesaltError, match="full"):
        split(range(8), Full)


def test_a_loss_is_told_once_for_the_whole_recording(tmp_path, caplog):
    need_tool("ffmpeg")
    camera = tmp_path / "camera.mkv"
    inputs = "-f lavfi -i testsrc=s=64x48:d=1 -f lavfi -i sine=r=8000:d=1"
    codecs = "-pix_fmt yuv420p -c:a pcm_mulaw"
    subprocess.run(["ffmpeg", "-v", "error", *inputs.split(), *codecs.split(), camera], check=True)
    run(VideoSource(camera), SegmentSink(tmp_path / "door.mp4", 0.4, VideoSink), Denoiser("none"))
    assert len(list(tmp_path.glob("door-*.mp4"))) == 3
    assert caplog.text.count("is re-encoded") == 1
