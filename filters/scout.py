"""Look ahead: clean the coming frames backward, so that the nearest has gained from them all."""

from collections.abc import Sequence

from .chain import Chain, Stopwatch
from .kernels.sheets import Workspace
from .planes import Plane
from .presets import load_preset
from .stages import Context


class Scout:
    """Its result never saw the current frame, so it shares none of that frame's noise."""

    def __init__(self, windowed: bool, work: Workspace) -> None:
        self._chain = Chain(load_preset("auto"), windowed, work)

    def nearest(self, later: Sequence[Plane], context: Context) -> Plane | None:
        memory = self._chain.memory
        memory.previous = None
        for plane in reversed(later):
            memory.previous = self._chain.run(plane, context, Stopwatch()).plane
        return memory.previous
