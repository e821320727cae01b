"""What is known about the noise in one plane of one frame."""

from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["none", "fixed", "random", "smeared", "dashes", "stuck"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class NoiseProfile:
    """The noise in a plane.

    Attributes:
        kind: "fixed" impulses take one or two values; "random" ones any; "smeared" ones have
            been through lossy compression; "dashes" are horizontal runs; "stuck" ones stay put.
        density: The share of samples that are impulses, 0 to 1.
        levels: The sample values of fixed impulses.
        sigma: The standard deviation of the Gaussian noise beside them, in sample values.
    """

    kind: Kind = "none"
    density: float = 0.0
    levels: tuple[int, ...] = ()
    sigma: float = 0.0
