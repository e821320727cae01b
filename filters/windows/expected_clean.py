"""The starting window of Ibrahim, Kong and Ng (their equation 8)."""

import math
from dataclasses import dataclass

from ..errors import InputError
from .fixed import MAX_WIDTH


@dataclass
class ExpectedClean:
    """The window that should hold about `samples` clean samples; at least 3 by 3."""

    samples: int = 7

    def __post_init__(self) -> None:
        if self.samples < 1:
            raise InputError(f"samples must be at least 1, not {self.samples}")

    def size(self, density: float) -> int:
        if density >= 1:
            return MAX_WIDTH
        radius = math.floor(math.sqrt(self.samples / (1 - density)) / 2)
        return min(2 * max(radius, 1) + 1, MAX_WIDTH)
