"""One plane through time, as its stages see it."""

from collections.abc import Sequence

import numpy as np

from ..kernels.simd.buffers import Buffer
from ..ops.masks import full_mask
from ..ops.medians.separable import separable_median
from ..ops.plane_buffers import PlaneBuffers
from ..planes import Plane
from .block_matching import BLOCK, extend
from .motion import estimate_motion, is_cut, pyramid
from .reference import Alignment, Sibling, align_neighbours, make_reference
from .warp import warp


class Frames:
    """A plane in the frames around this one. An offset of -1 is the frame before, and 1 the next.

    Each method gives None where there is no such frame. Planes must not be changed. Whatever is
    aligned is worked out once a frame, when a stage first asks for it.

    The methods that end in `buffer` are the same for SIMD kernels. The rest of the class is for
    the engine, which owns it.

    Attributes:
        number: How many frames came before this one.
        attachments: Where stages keep what they share and can make again. A copy starts with none.

    Args:
        kept: How many earlier frames it holds.
        leader: The plane that is cleaned first, and whose motion serves for this one too.
        owner: A name for its aligned buffers, if other planes will read them.
    """

    def __init__(
        self, buffers: PlaneBuffers, kept: int = 1, leader: "Frames | None" = None, owner: str = ""
    ) -> None:
        self.buffers, self.number = buffers, -1
        self.attachments: dict[object, object] = {}
        self._kept, self._leader, self._owner = kept, leader, owner
        self._raw: dict[int, Plane] = {}
        self._cleaned: dict[int, Plane] = {}
        self._alignment: Alignment | None = None
        self._sibling: Sibling | None = None
        self._aligned: dict[tuple[int, bool], Plane | None] = {}

    def raw(self, offset: int) -> Plane | None:
        """The plane as it came, before any pass."""
        return self._raw.get(offset)

    def cleaned(self, offset: int) -> Plane | None:
        """The last output, or a later frame as the preset's `preclean` left it."""
        return self._cleaned.get(offset)

    def aligned(self, offset: int, *, cleaned: bool = False) -> Plane | None:
        """That frame, moved to where things are in this one; None beyond a cut."""
        other = self.cleaned(offset) if cleaned else self.raw(offset)
        if other is None or not offset:
            return other
        if (offset, cleaned) not in self._aligned:
            with self.buffers.work.scope():
                self._aligned[offset, cleaned] = self._as_plane(self._align(offset, other, cleaned))
        return self._aligned[offset, cleaned]

    def reference(self) -> Plane | None:
        """The best picture of this frame that the other frames and colour channels give."""
        if 0 not in self._raw:
            return None
        with self.buffers.work.scope():
            now = self.buffers.from_plane(self._raw[0])
            rough = self.buffers.halve(self._median(now))
            return self._as_plane(self.reference_buffer(now, rough))

    def reference_buffer(
        self, now: Buffer, rough: Buffer | None = None, holes: float = 0
    ) -> Buffer | None:
        """`now` is the caller's version of this frame, which the first to ask has it matched to.

        If it holds impulses, or a share of `holes`, `rough` is a halved copy with neither.
        """
        if self._alignment is None:
            buffers, lead = self.buffers, self._leader._alignment if self._leader else None
            others = {at: plane for at, plane in self._cleaned.items() if abs(at) == 1}
            with buffers.work.scope():
                rough = buffers.halve(now) if rough is None else rough
                found = align_neighbours(now, rough, holes, others, lead, buffers, self._owner)
                found.reference = make_reference(now, rough, found, self._sibling, buffers)
            self._alignment = found
        return self._alignment.reference

    def neighbour_buffer(self, offset: int, now: Buffer) -> Buffer | None:
        """The cleaned frame at -1 or 1, as it was aligned for the reference."""
        self.reference_buffer(now)
        return self._alignment.moved.get(offset) if self._alignment else None

    def advance(self, plane: Plane, later: Sequence[Plane] = ()) -> None:
        """Make `plane` the present."""
        # A caller with two buffers has by now written this frame over the one before the last.
        earlier = {
            at - 1: old
            for at, old in self._raw.items()
            if -self._kept < at <= 0 and not (at and np.may_share_memory(old, plane))
        }
        self.number += 1
        self._raw = earlier | dict(enumerate((plane, *later)))
        self._cleaned = {-1: self._cleaned[0]} if 0 in self._cleaned else {}
        self._alignment, self._sibling, self._aligned = None, None, {}

    def supply(self, precleaned: Sequence[Plane] = (), sibling: Sibling | None = None) -> None:
        self._cleaned |= dict(enumerate(precleaned, 1))
        self._sibling = sibling

    def finish(self, output: Plane) -> None:
        self._cleaned = {0: output}

    def forget(self) -> None:
        self._raw, self._cleaned = {}, {}

    def as_sibling(self) -> Sibling:
        past = self._alignment.moved.get(-1) if self._alignment else None
        return Sibling(self._cleaned[0], past, self.buffers.sample_range)

    def __getstate__(self) -> dict[str, object]:
        """Without what points into a workspace."""
        return {**vars(self), "_alignment": None, "_sibling": None, "attachments": {}}

    def _align(self, offset: int, other: Plane, cleaned: bool) -> Buffer | None:
        """Medians are matched, since both frames may hold impulses."""
        buffers, work, bands = self.buffers, self.buffers.work, self.buffers.bands
        if cleaned and abs(offset) == 1 and self._alignment:
            return self._alignment.moved.get(offset)
        now, then = buffers.from_plane(self._raw[0]), buffers.from_plane(other)
        if min(now.shape) < 2 * BLOCK:
            return then
        ours, theirs = (pyramid(self._median(buffer), work, bands) for buffer in (now, then))
        motion = estimate_motion([now, *ours[1:]], [then, *theirs[1:]], 0, bands)
        moved = buffers.take(now.shape)
        extend(theirs[0])
        bands.run(warp, len(motion), theirs[0], motion, moved, min_rows=2)
        if is_cut(ours[1], moved):
            return None
        bands.run(warp, len(motion), then, motion, moved, min_rows=2)
        return moved

    def _median(self, buffer: Buffer) -> Buffer:
        median = self.buffers.take(buffer.shape)
        self.buffers.bands.run(separable_median, len(buffer), buffer, median)
        return median

    def _as_plane(self, buffer: Buffer | None) -> Plane | None:
        if buffer is None:
            return None
        return self.buffers.to_plane(buffer, self._raw[0], full_mask(buffer.shape))
