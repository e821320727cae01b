"""What is known about the noise in one plane of one frame."""

from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["none", "fixed", "random", "smeared", "dashes", "stuck", "sparse"]
TRAITS: tuple[str, ...] = (*get_args(Kind), "residue", "gaussian")


@dataclass(frozen=True)
class NoiseProfile:
    """The noise in a plane.

    Attributes:
        kind: The main kind of impulse. "fixed" ones take one or two values; "random" ones any;
            "smeared" ones have been through lossy compression; "dashes" are horizontal runs;
            "stuck" ones stay put; "sparse" ones are few, and come and go.
        density: The share of samples that are impulses, 0 to 1.
        levels: The sample values of fixed impulses.
        level_densities: The share of samples that are impulses at each of those.
        sigma: The standard deviation of the fine noise beside them, in sample values.
        residue: That of the noise which smoothing should remove: `sigma`, or compression's
            ringing if that is more.
        faint: In 16-bit data, the share of samples that are impulses of only a few 8-bit
            levels, as a sensor's warm pixels are. It is part of `density`.
        near_extremes: The impulses that are not fixed lie near black and white.
        traits: Every kind that is present; "residue" if impulses have left ringing; and
            "gaussian" if `sigma` is worth smoothing.
    """

    kind: Kind = "none"
    density: float = 0.0
    levels: tuple[int, ...] = ()
    level_densities: tuple[float, ...] = ()
    sigma: float = 0.0
    residue: float = 0.0
    faint: float = 0.0
    near_extremes: bool = False
    traits: frozenset[str] = frozenset({"none"})

    @property
    def varied_density(self) -> float:
        """The share of samples that are impulses of no fixed value."""
        return max(0.0, self.density - sum(self.level_densities))

    @property
    def needs_smoothing(self) -> bool:
        return not self.traits.isdisjoint(("residue", "gaussian"))


NO_NOISE = NoiseProfile()
