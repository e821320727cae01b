"""Sparkles and stuck pixels: single samples, found at once or learned over time."""

from dataclasses import dataclass

import numpy as np

from ..kernels.levels import LEVEL
from ..kernels.spikes import Rules, find_spikes
from ..planes import Mask, Plane
from ..stages import Context

T = dict(floor=4.0, sigmas=2.0, clear=1.5, faint=0.6)


@dataclass
class Spikes:
    """Flags samples that stand out from all their neighbours, now or frame after frame.

    Where the profile finds no noise it asks for proof, so that clean video stays as it is.
    """

    needs_profile = True

    def __post_init__(self) -> None:
        self._scores = np.zeros((0, 0), np.uint8)
        self._seen_on: Plane = self._scores

    def detect(self, plane: Plane, context: Context) -> Mask:
        if self._scores.shape != plane.shape:
            self._scores, self._seen_on = np.zeros(plane.shape, np.uint8), np.zeros_like(plane)
        level, profile = LEVEL * context.memory.unit, context.profile
        floor = (T["floor"] * level + T["sigmas"] * profile.sigma) / context.strength
        ratios = (max(0.25, ratio / context.strength) for ratio in (T["clear"], T["faint"]))
        rules = Rules(level, floor, *ratios, profile.kind == "none")
        mask = np.zeros(plane.shape, np.uint8)
        context.bands.run(find_spikes, len(plane), plane, rules, self._scores, self._seen_on, mask)
        return mask
