"""Small cleaned frames, for the tests of what draws them."""

import numpy as np

from desalt.filters import Layout, NoiseProfile, Result
from desalt.stream import Cleaned, Frame, Sink

RGB = Layout("rgb", 8)


def flat(color, height=48, width=64, dtype=np.uint8):
    return tuple(np.full((height, width), value, dtype) for value in color)


def cleaned_frame(original, cleaned=None, layout=RGB, *, index=0, density=0.1, **frame):
    """As if a denoiser had turned `original` into `cleaned`, and flagged what it changed."""
    cleaned = cleaned or original
    masks = tuple((a != b) * np.uint8(255) for a, b in zip(original, cleaned, strict=True))
    result = Result(cleaned, (NoiseProfile("fixed", density),), 3, 1.0, {}, original, lambda: masks)
    return Cleaned(index, Frame(original, layout, pts=index, **frame), result)


class Collector(Sink):
    def open(self, info):
        self.info, self.written = info, []

    def write(self, cleaned):
        self.written.append(cleaned)

    def close(self, error=None):
        self.closed_with = error
