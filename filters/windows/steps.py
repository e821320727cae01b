"""A table of windows by density."""

import bisect
import itertools
from dataclasses import dataclass

from ..errors import InputError
from .fixed import check_width


@dataclass
class Steps:
    """`widths[i]` for densities up to `up_to[i]`, and the last width above them all.

    The defaults are Table 1 of Fabijanska and Sankowski.
    """

    up_to: tuple[float, ...] = (0.2, 0.4)
    widths: tuple[int, ...] = (3, 5, 7)

    def __post_init__(self) -> None:
        if len(self.widths) != len(self.up_to) + 1:
            raise InputError(
                f"{len(self.up_to)} densities in up_to need {len(self.up_to) + 1} widths, "
                f"not {len(self.widths)}"
            )
        rising = all(a < b for a, b in itertools.pairwise(self.up_to))
        if not rising or not all(0 <= density <= 1 for density in self.up_to):
            raise InputError(f"up_to must rise from 0 to 1, not {list(self.up_to)}")
        for width in self.widths:
            check_width(width)

    def size(self, density: float) -> int:
        return self.widths[bisect.bisect_left(self.up_to, density)]
