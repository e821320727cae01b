"""The plain median."""

from dataclasses import dataclass

from ..footprint import Footprint
from ..ops.masks import where_flagged
from ..ops.medians.plain import median_filter
from ..planes import Mask, Plane
from ..stages import Context


@dataclass
class Median:
    """A flagged sample takes the median of its whole window, flagged samples included."""

    def footprint(self, window: int) -> Footprint:
        return Footprint(window)

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        medians = median_filter(plane, window, context.bands)
        if context.density == 1:
            return medians
        return where_flagged(mask, medians, plane, context.bands)
