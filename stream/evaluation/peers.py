"""What people use today: `cv2.medianBlur`, and FFmpeg's filters. Each plane is filtered alone."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import av
import av.filter
import numpy as np

from ...filters.errors import InputError
from ...filters.planes import Layout, Plane
from ..video.pixels import PixelFormat, plane_views, to_picture
from .clips import Frames, printable
from .methods import Method, Restored, Unsupported

OPENCV_SIZES = range(3, 256, 2)
OPENCV_DEEP_LIMIT = 5  # larger windows take only uint8
MAX_REACH = 8  # in frames, of a filter over time
TIME_BASE = Fraction(1, 25)


def parse_peer(text: str, threads: int) -> Method:
    """Read `opencv:SIZE` or `ffmpeg:FILTERS`."""
    tool, _, setting = text.partition(":")
    if tool.lower() == "opencv" and setting in map(str, OPENCV_SIZES):
        return OpenCvMedian(int(setting), threads)
    if tool.lower() == "ffmpeg" and setting:
        return FfmpegFilters(setting, threads)
    raise InputError(f"--peer takes opencv:SIZE, with an odd size, or ffmpeg:FILTERS, not {text!r}")


class OpenCvMedian(Method):
    def __init__(self, size: int, threads: int) -> None:
        self.name = f"cv2.medianBlur {size}"
        self._size, self._threads = size, threads

    def restore(self, frames: Frames, layout: Layout) -> Restored:
        if self._size > OPENCV_DEEP_LIMIT and frames[0][0].dtype != np.uint8:
            raise Unsupported("it takes only 8-bit samples")
        try:
            import cv2
        except ImportError as error:  # as on a server without libGL
            raise Unsupported(f"OpenCV does not load ({error})") from None
        cv2.setNumThreads(self._threads)
        cv2.medianBlur(frames[0][0], self._size)  # the first call sets OpenCV up
        start = time.perf_counter()
        restored = [[cv2.medianBlur(plane, self._size) for plane in planes] for planes in frames]
        return Restored(restored, time.perf_counter() - start)


class FfmpegFilters(Method):
    """A chain as for `ffmpeg -vf`, such as `median=1,atadenoise`."""

    def __init__(self, chain: str, threads: int) -> None:
        self.name = printable(f"ffmpeg {chain}")
        self._steps = [step.strip().partition("=")[::2] for step in chain.split(",")]
        self._threads = threads
        for name, _ in self._steps:
            if name not in av.filter.filters_available:
                raise InputError(f"the FFmpeg in PyAV has no filter {name!r}")
        try:
            self._graph(av.VideoFrame(64, 64, "gray"))
        except (av.FFmpegError, ValueError):
            raise InputError(f"FFmpeg refuses the filters {chain!r}; check their options") from None

    def restore(self, frames: Frames, layout: Layout) -> Restored:
        if frames[0][0].dtype.kind == "f":
            raise Unsupported("it takes no float samples")
        grey = PixelFormat.of(frames[0][:1], Layout(bits=layout.bits))
        try:
            channels = [self._restore_planes(planes, grey) for planes in zip(*frames, strict=True)]
        except av.FFmpegError as error:
            raise Unsupported(f"it fails ({error.strerror})") from None
        restored = list(zip(*(planes for planes, _ in channels), strict=True))
        return Restored(restored, sum(seconds for _, seconds in channels))

    def _restore_planes(
        self, planes: Sequence[Plane], grey: PixelFormat
    ) -> tuple[list[Plane], float]:
        output, seconds = self._run(planes, grey)
        # A filter over time, such as tmedian, has no output for the frames at either end.
        for reach in range(1, MAX_REACH + 1):
            if len(output) >= len(planes):
                break
            output, seconds = self._run(_extended(planes, reach), grey)
        wanted = (grey.name, *planes[0].shape)
        if [(out.format.name, out.height, out.width) for out in output] != [wanted] * len(planes):
            raise Unsupported("it would change the depth, size or number of the frames")
        return [plane_views(picture)[0].copy() for picture in output], seconds

    def _run(self, planes: Sequence[Plane], grey: PixelFormat) -> tuple[list[av.VideoFrame], float]:
        pictures = [to_picture([plane], grey) for plane in planes]
        for index, picture in enumerate(pictures):
            picture.pts, picture.time_base = index, TIME_BASE
        graph, output = self._graph(pictures[0]), []
        start = time.perf_counter()
        for item in (*pictures, None):
            graph.vpush(item)
            output += list(_ready(graph))
        return output, time.perf_counter() - start

    def _graph(self, like: av.VideoFrame) -> av.filter.Graph:
        graph = av.filter.Graph()
        graph.threads = self._threads
        source = graph.add_buffer(
            width=like.width, height=like.height, format=like.format, time_base=TIME_BASE
        )
        filters = [graph.add(name, options or None) for name, options in self._steps]
        graph.link_nodes(source, *filters, graph.add("buffersink")).configure()
        return graph


def _extended(planes: Sequence[Plane], reach: int) -> list[Plane]:
    """With more frames at each end, taken from further in: a copy would repeat an end's noise."""
    further = [min(reach + step, len(planes) - 1) for step in range(1, reach + 1)]
    return [*(planes[at] for at in further), *planes, *(planes[-1 - at] for at in further[::-1])]


def _ready(graph: av.filter.Graph) -> Iterator[av.VideoFrame]:
    with suppress(BlockingIOError, EOFError):
        while True:
            yield graph.vpull()
