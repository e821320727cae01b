"""Measure a denoiser's memory by tracing allocations, which NumPy and Numba both report."""

import gc
import tracemalloc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ...filters.denoiser import Denoiser
from ...filters.planes import Plane
from ..frame import Frame
from ..runner.reader import looking_ahead

SETTLED_FRAMES = 4  # once the kept memory has not grown for this long, the history is full
GROWTH = 0.05  # of a frame; less is Python's own bookkeeping


class Memory(NamedTuple):
    """What stays between frames, in frames of the input, and the most that is in use at once."""

    frames_kept: float
    peak_bytes: int


def measure_memory(denoiser: Denoiser, clip: Sequence[Frame]) -> Memory:
    frame_bytes = sum(plane.nbytes for plane in clip[0].planes)
    denoiser.reset()
    kept = settled = 0
    with _tracing() as baseline:
        for frame, ahead in looking_ahead(clip, denoiser.preset.lookahead):
            # Copies, so that an input which a stage holds on to is counted.
            later = [_copied(each) for each in ahead]
            denoiser.process(_copied(frame), frame.layout, later)
            del later
            now = _traced_now() - baseline
            settled = 0 if now > kept + GROWTH * frame_bytes else settled + 1
            kept = max(kept, now)
            if settled == SETTLED_FRAMES:
                break
        return Memory(kept / frame_bytes, tracemalloc.get_traced_memory()[1] - baseline)


@contextmanager
def _tracing() -> Iterator[int]:
    """Trace allocations, and give how many bytes were traced before."""
    ours = not tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        baseline = _traced_now()
        tracemalloc.reset_peak()
        yield baseline
    finally:
        if ours:
            tracemalloc.stop()


def _traced_now() -> int:
    gc.collect()
    return tracemalloc.get_traced_memory()[0]


def _copied(frame: Frame) -> list[Plane]:
    return [plane.copy() for plane in frame.planes]
