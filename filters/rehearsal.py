"""Run a preset on small made-up frames, so that all its kernels are ready before real ones."""

from typing import Any

import numpy as np

from .denoiser import Denoiser
from .presets import Preset

_SHAPE = (96, 96)
_DENSITIES = (0.05, 0.3, 0.5, 0.7, 0.95)  # one for each window that a rule may choose


def rehearse(preset: Preset, dtype: np.dtype[Any]) -> None:
    rng = np.random.default_rng(0)
    peak = 1 if dtype.kind == "f" else np.iinfo(dtype).max
    scene = rng.uniform(0.45, 0.55, _SHAPE)
    denoiser = Denoiser(preset, threads=1)
    for density in _DENSITIES:
        noisy = np.where(rng.random(_SHAPE) < density, rng.integers(0, 2, _SHAPE), scene)
        denoiser((noisy * peak).astype(dtype))
