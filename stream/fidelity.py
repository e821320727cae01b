"""PSNR over the frames of a stream into which noise was injected."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..filters.metrics import mse, psnr_from_mse
from ..filters.noise import find_levels
from ..filters.planes import Plane
from .frame import Frame


@dataclass
class Fidelity:
    """Pools the squared error of all samples, alpha aside, as FFmpeg's `psnr` filter does."""

    frames: int = 0
    noisy_error: float = 0.0
    cleaned_error: float = 0.0

    def add(self, frame: Frame, cleaned: Sequence[Plane]) -> None:
        """Count the frame, if its truth is known."""
        if frame.truth is None:
            return
        colors = slice(len(frame.truth) - frame.layout.alpha)
        black, white = find_levels(frame.truth, frame.layout)
        self.frames += 1
        self.noisy_error += mse(frame.truth[colors], frame.planes[colors]) / (white - black) ** 2
        self.cleaned_error += mse(frame.truth[colors], cleaned[colors]) / (white - black) ** 2

    @property
    def psnr(self) -> tuple[float, float] | None:
        """In dB, before cleaning and after; None if no frame was counted."""
        if not self.frames:
            return None
        noisy, cleaned = self.noisy_error / self.frames, self.cleaned_error / self.frames
        return psnr_from_mse(noisy, 1), psnr_from_mse(cleaned, 1)


def frame_psnr(frame: Frame, cleaned: Sequence[Plane]) -> tuple[float, float] | None:
    fidelity = Fidelity()
    fidelity.add(frame, cleaned)
    return fidelity.psnr
