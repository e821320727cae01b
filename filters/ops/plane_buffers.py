"""Between a plane's samples and the buffers that SIMD kernels work in."""

from dataclasses import dataclass, field

import numpy as np

from ..kernels.simd.buffers import Buffer, Workspace
from ..kernels.simd.fixed_point import SampleRange, flagged_from_buffer, plane_to_buffer
from ..kernels.threads.bands import Bands
from ..planes import Mask, Plane
from .pyramid import halve


@dataclass
class PlaneBuffers:
    """Buffers for one plane. Those taken during a stage are given back when it returns.

    Attributes:
        sample_range: The sample values that they cover in this frame.
        work: Where they come from. The planes of a frame use it in turn.
    """

    sample_range: SampleRange
    bands: Bands
    work: Workspace = field(default_factory=Workspace)

    @property
    def unit(self) -> float:
        """One step of a buffer, in sample values."""
        return self.sample_range.buffer_unit

    def take(self, shape: tuple[int, ...]) -> Buffer:
        return self.work.take(shape)

    def from_plane(self, plane: Plane) -> Buffer:
        buffer = self.take(plane.shape)
        self.bands.run(plane_to_buffer, len(plane), plane, self.sample_range, buffer)
        return buffer

    def to_plane(self, buffer: Buffer, plane: Plane, mask: Mask) -> Plane:
        """A new plane with the flagged samples taken from the buffer."""
        out, flags = np.empty_like(plane), np.asarray(mask)
        self.bands.run(
            flagged_from_buffer, len(plane), buffer, plane, flags, self.sample_range, out
        )
        return out

    def halve(self, buffer: Buffer) -> Buffer:
        return halve(buffer, self.work, self.bands)
