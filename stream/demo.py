"""The demonstration: a video and a picture that show noisy frames beside cleaned ones."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from ..filters.denoiser import Denoiser
from .color import Picture
from .fidelity import Fidelity
from .frame import Cleaned, Sink
from .outputs import OutputFile
from .overlay import style
from .pipeline import run
from .sinks.overlay import OverlaySink
from .sinks.video import VideoSink
from .sources.injector import Injector
from .summary import Summary


def make_demo(
    source: Injector,
    video: Path,
    picture: Path,
    denoiser: Denoiser,
    *,
    frames: int,
    overwrite: bool,
    progress: Callable[[Summary], None] | None = None,
) -> dict[Path, Fidelity]:
    """Write both files. The picture is the video's last frame. Returns the PSNR of each."""
    with OutputFile(picture, overwrite=overwrite) as still:
        sink = _Comparison(VideoSink(video, overwrite=overwrite))
        run(source, sink, denoiser, frames=frames, progress=progress)
        Image.fromarray(sink.last_picture).save(still.working)
    return {video: sink.whole, picture: sink.last}


class _Comparison(OverlaySink):
    """Labels each half with its PSNR, in place of the panel."""

    def __init__(self, inner: Sink) -> None:
        super().__init__(inner, "side-by-side")
        self.whole, self.last = Fidelity(), Fidelity()

    def _annotate(self, picture: Picture, cleaned: Cleaned) -> None:
        self.last_picture, self.last = picture, Fidelity()
        for fidelity in (self.whole, self.last):
            fidelity.add(cleaned.frame, cleaned.result.planes)
        size = round(16 * style.type_scale(picture.shape[1], len(picture) * 2))
        halves = np.array_split(picture, 2, axis=1)
        labels = ("Noisy", style.WARM), ("Cleaned", style.ACCENT)
        for half, (name, color), psnr in zip(halves, labels, self.last.psnr or (), strict=True):
            style.paste(half, style.chip(f"{name}   {psnr:.1f} dB", size, color), size, size)
