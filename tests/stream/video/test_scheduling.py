import os
from contextlib import suppress
from pathlib import Path

import pytest

from desalt.stream import VideoSink, VideoSource
from support.video import make, write


def policies():
    found = set()
    for thread in Path("/proc/self/task").iterdir():
        with suppress(ProcessLookupError):
            found.add(os.sched_getscheduler(int(thread.name)))
    return found


@pytest.mark.skipif(not hasattr(os, "sched_getscheduler"), reason="needs Linux's scheduler")
def test_the_av1_encoder_leaves_no_thread_real_time(tmp_path):
    """It raises them only as root, as in most containers."""
    before, seen = policies(), set()

    def watched(frames):
        for frame in frames:
            yield frame
            seen.update(policies())

    with VideoSource(make(tmp_path / "in.mp4", picture="testsrc2=s=96x64:d=0.2")) as video:
        write(VideoSink(tmp_path / "out.mkv", codec="av1"), video.info, watched(video))
    assert seen == before
