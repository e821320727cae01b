"""`synthetic:`, a moving test scene that needs no file."""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction

from ...filters.errors import InputError
from ...filters.planes import Layout
from ..frame import Frame, Source, StreamInfo
from .landscape import Landscape

PREFIX = "synthetic:"
DEFAULT_SIZE = (640, 360)
DEFAULT_RATE = 25
MAX_SIDE = 8192  # the scene is painted whole, in floating point
MAX_RATE = 1000

_SPEC = re.compile(r"(?:(\d{1,9})x(\d{1,9}))?(?:@(\d{1,9}(?:\.\d{1,6}|/[1-9]\d{0,8})?))?", re.I)


class SyntheticSource(Source):
    """A landscape passing by, in 8-bit YUV 4:2:0.

    `spec` is `synthetic:[WIDTHxHEIGHT][@RATE]`. With `frames=None` it never ends.
    """

    def __init__(self, spec: str = PREFIX, *, frames: int | None = 250) -> None:
        match = _SPEC.fullmatch(spec.lower().removeprefix(PREFIX).strip())
        if not match:
            raise InputError(f"cannot read {spec!r}; write it like {PREFIX}1280x720@30")
        width, height = (int(match[1]), int(match[2])) if match[1] else DEFAULT_SIZE
        rate = Fraction(match[3] or DEFAULT_RATE)
        if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE):
            raise InputError(f"{spec}: width and height must be 1 to {MAX_SIDE}")
        if not 0 < rate <= MAX_RATE:
            raise InputError(f"{spec}: the rate must be above 0 and at most {MAX_RATE}")
        self.info = StreamInfo(width, height, rate, frames)

    def open(self) -> StreamInfo:
        self._scene = Landscape(self.info.width, self.info.height)
        return self.info

    def __iter__(self) -> Iterator[Frame]:
        time_base = 1 / self.info.rate
        for index in itertools.islice(itertools.count(), self.info.frames):
            planes = self._scene.draw(float(index * time_base))
            yield Frame(planes, Layout("yuv", 8), pts=index, time_base=time_base, duration=1)
