"""The small part of a clip that the report shows enlarged."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image

from ...filters.planes import Plane
from ..color import Picture, display_levels, to_rgb
from ..images.page import upright
from .clips import Clip

SIDE = 72
STRIDE = 8  # between the places that are tried


class Cropper:
    """Cuts the same square from each version of a clip: where its last frame has most detail."""

    def __init__(self, clip: Clip) -> None:
        self._clip = clip
        self._levels = display_levels(clip.frames[-1], clip.layout, full_range=clip.info.full_range)
        grey = self._picture(clip.frames[-1]).mean(axis=2)
        # The root favours texture all over the square above a single hard edge.
        detail = np.sqrt(np.abs(grey - np.roll(grey, (1, 1), (0, 1))))
        shape = (min(SIDE, grey.shape[0]), min(SIDE, grey.shape[1]))
        squares = np.lib.stride_tricks.sliding_window_view(detail, shape)[::STRIDE, ::STRIDE]
        totals = squares.sum(axis=(2, 3))
        top, left = (int(at) * STRIDE for at in np.unravel_index(totals.argmax(), totals.shape))
        self._square = np.s_[top : top + SIDE, left : left + SIDE]

    def png(self, planes: Sequence[Plane]) -> bytes:
        info, buffer = self._clip.info, io.BytesIO()
        crop = upright(self._picture(planes)[self._square], info.rotation, info.mirrored)
        grey = self._clip.layout.color == "grey"
        Image.fromarray(crop[..., 0] if grey else crop).save(buffer, "PNG")
        return buffer.getvalue()

    def _picture(self, planes: Sequence[Plane]) -> Picture:
        clip = self._clip
        return to_rgb(planes, clip.layout, full_range=clip.info.full_range, levels=self._levels)
