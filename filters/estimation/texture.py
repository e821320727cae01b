"""Tell a colour picture's fine texture from noise, which one channel alone cannot."""

from collections.abc import Sequence

import numpy as np

from ..planes import Plane

_ROWS = 32  # that are read
_GREY = 0.1  # the channels' mean difference, in units of the roughness, below which there is no hue


def share_in_colour(rgb: Sequence[Plane]) -> float:
    """The roughness of the channels' differences, over that of green; 1 for a grey picture.

    Noise of each channel's own gives up to 1.4. Texture, which they share, gives about 0.2.
    """
    rows = np.array([plane[:: len(plane) // _ROWS + 1] for plane in rgb], np.float64)
    rows[~np.isfinite(rows)] = 0
    differences, roughness = rows[::2] - rows[1], _roughness(rows[1])
    if not roughness or abs(differences).mean() < _GREY * roughness:
        return 1.0
    return _roughness(differences) / roughness


def _roughness(rows: Plane) -> float:
    return float(abs(np.diff(rows, 2)).sum()) / rows.size
