"""FFmpeg's filters, for the few things that PyAV cannot do to a picture itself."""

from fractions import Fraction

import av
import av.filter


class Graph:
    """A chain of (filter, arguments) for pictures of the size and format of `like`."""

    def __init__(self, like: av.VideoFrame, *steps: tuple[str, str]) -> None:
        self._graph = av.filter.Graph()
        self._graph.threads = 1
        size, time_base = f"{like.width}x{like.height}", like.time_base or Fraction(1)
        source = self._graph.add(
            "buffer",
            video_size=size,
            pix_fmt=like.format.name,
            time_base=str(time_base),
            colorspace=str(like.colorspace),
            range=str(like.color_range),
        )
        filters = [self._graph.add(name, arguments) for name, arguments in steps]
        self._graph.link_nodes(source, *filters, self._graph.add("buffersink")).configure()

    def run(self, picture: av.VideoFrame) -> av.VideoFrame | None:
        self._graph.vpush(picture)
        try:
            return self._graph.vpull()
        except BlockingIOError:
            return None
