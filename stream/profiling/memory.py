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
SMALLEST_BLOCK = 1024  # bytes; smaller ones are Python's own bookkeeping


class Memory(NamedTuple):
    """What stays between frames, in frames of the input, and the most that is in use at once."""

    frames_kept: float
    peak_bytes: int


def measure_memory(denoiser: Denoiser, clip: Sequence[Frame]) -> Memory:
    """The denoiser must have run on such frames before, or loading its kernels is counted."""
    frame_bytes = sum(plane.nbytes for plane in clip[0].planes)
    denoiser.reset()
    kept = peak = settled = 0
    with _tracing():
        held_before, traced_before = _held_bytes(), tracemalloc.get_traced_memory()[0]
        for frame, ahead in looking_ahead(clip, denoiser.preset.lookahead):
            # Copies, so that an input which a stage holds on to is counted.
            later = [_copied(each) for each in ahead]
            tracemalloc.reset_peak()
            denoiser.process(_copied(frame), frame.layout, later)
            peak = max(peak, tracemalloc.get_traced_memory()[1] - traced_before)
            del later
            now = _held_bytes() - held_before
            settled = 0 if now > kept + SMALLEST_BLOCK else settled + 1
            kept = max(kept, now)
            if settled == SETTLED_FRAMES:
                break
    return Memory(kept / frame_bytes, peak)


@contextmanager
def _tracing() -> Iterator[None]:
    ours = not tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        yield
    finally:
        if ours:
            tracemalloc.stop()


def _held_bytes() -> int:
    gc.collect()
    blocks = tracemalloc.take_snapshot().traces
    return sum(block.size for block in blocks if block.size >= SMALLEST_BLOCK)


def _copied(frame: Frame) -> list[Plane]:
    return [plane.copy() for plane in frame.planes]
