"""Use what the detector already worked out."""

from dataclasses import dataclass

from ..planes import Mask, Plane
from ..stages import Context
from .spline import Spline


@dataclass
class Prediction:
    """A flagged sample takes the value that its detector expected, or else that of `spline`."""

    def restore(self, plane: Plane, mask: Mask, window: int, context: Context) -> Plane:
        if context.memory.repaired is None:
            return Spline().restore(plane, mask, window, context)
        return context.memory.repaired
