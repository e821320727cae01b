"""The detector of filters that do not switch."""

from dataclasses import dataclass

import numpy as np

from ..planes import FLAGGED, Mask, Plane
from ..stages import Context


@dataclass
class All:
    """Flags every sample."""

    def detect(self, plane: Plane, context: Context) -> Mask:
        return np.full(plane.shape, FLAGGED, np.uint8)
