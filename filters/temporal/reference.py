"""The reference: a picture that shows roughly what this frame should, with none of its noise.

It is the previous output, moved into place. A later frame and a sibling colour channel improve it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..kernels.simd.buffers import Buffer
from ..kernels.simd.fixed_point import SampleRange
from ..ops.plane_buffers import PlaneBuffers
from ..planes import Plane
from .blending import add_detail, add_difference, merge_references
from .block_matching import BLOCK, MotionField, extend
from .motion import estimate_motion, is_cut, pyramid, rescaled
from .warp import warp


@dataclass
class Alignment:
    """One plane's cleaned neighbours in time, by offset. One beyond a cut is left out."""

    shape: tuple[int, ...]
    motion: dict[int, MotionField] = field(default_factory=dict)
    moved: dict[int, Buffer] = field(default_factory=dict)
    reference: Buffer | None = None


class Sibling(NamedTuple):
    """Another colour channel of this frame, already cleaned, and its own aligned past."""

    cleaned: Plane
    past: Buffer | None
    sample_range: SampleRange


def align_neighbours(
    now: Buffer,
    rough: Buffer,
    holes: float,
    others: dict[int, Plane],
    lead: Alignment | None,
    buffers: PlaneBuffers,
    owner: str,
) -> Alignment:
    """`lead` is another plane's, whose motion serves here too. `owner` names the kept buffers."""
    found, levels, work, bands = Alignment(now.shape), [now], buffers.work, buffers.bands
    for offset, other in others.items() if min(now.shape) >= 2 * BLOCK else ():
        then = buffers.from_plane(other)
        if lead and offset in lead.motion:
            extend(then)
            motion = rescaled(lead.motion[offset], lead.shape, now.shape)
        else:
            levels[1:] = levels[1:] or pyramid(rough, work, bands)
            motion = estimate_motion(levels, pyramid(then, work, bands), holes, bands)
        moved = work.keep(f"aligned {offset} {owner}", now.shape)
        bands.run(warp, len(motion), then, motion, moved, min_rows=2)
        if not is_cut(rough, moved):
            found.motion[offset], found.moved[offset] = motion, moved
    return found


def make_reference(
    now: Buffer, rough: Buffer, found: Alignment, sibling: Sibling | None, buffers: PlaneBuffers
) -> Buffer | None:
    past, future = found.moved.get(-1), found.moved.get(1)
    if sibling:
        past = _with_sibling(past, rough, sibling, buffers)
    if past is None or future is None:
        return future if past is None else past
    merged = buffers.work.keep("reference", now.shape)
    buffers.bands.run(merge_references, len(rough), now, past, future, merged)
    return merged


def _with_sibling(
    past: Buffer | None, rough: Buffer, sibling: Sibling, buffers: PlaneBuffers
) -> Buffer:
    """The past, corrected by what the sibling's past missed; or else the sibling's detail."""
    if past is not None and (sibling.past is None or sibling.sample_range != buffers.sample_range):
        return past
    other = buffers.from_plane(sibling.cleaned)
    out = buffers.work.keep("sibling", other.shape)
    if past is None:
        buffers.bands.run(add_detail, len(out), rough, other, buffers.halve(other), out)
    else:
        buffers.bands.run(add_difference, len(out), past, other, sibling.past, out)
    return out
