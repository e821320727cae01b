"""Put cleaned pixels back on the palette that they came from."""

import numpy as np
from numpy.typing import NDArray

from .page import Pixels

BLACK_AND_WHITE = np.array([[0], [255]], np.uint8)
ALPHA_WEIGHT = 1024  # so that no difference in colour can outweigh one step of opacity
COLORS_AT_ONCE = 4096


def nearest_indices(pixels: Pixels, palette: Pixels) -> NDArray[np.uint8]:
    """For each 8-bit pixel, the index of the nearest colour of an (N, C) palette."""
    channels = pixels.shape[2]
    packed = np.pad(pixels, ((0, 0), (0, 0), (0, 4 - channels))).ravel().view(np.uint32)
    distinct, places = np.unique(packed, return_inverse=True)
    colors = distinct.view(np.uint8).reshape(-1, 4)[:, :channels].astype(np.int64)
    weights = np.array([1, 1, 1, ALPHA_WEIGHT])[:channels]
    nearest = [
        np.square((some[:, None] - palette) * weights).sum(axis=2).argmin(axis=1)
        for some in np.split(colors, range(COLORS_AT_ONCE, len(colors), COLORS_AT_ONCE))
    ]
    return np.concatenate(nearest).astype(np.uint8)[places].reshape(pixels.shape[:2])
