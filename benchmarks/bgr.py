"""`auto` against a median on the BGR frames that OpenCV reads from a noisy YUV file."""

import tempfile
from pathlib import Path

import cv2
import numpy as np
from footage import damaged, ffmpeg, raw_input, size_of, small_clips, to_bytes
from quality import markdown

from desalt.filters import Denoiser
from desalt.filters.metrics import psnr

NOISES = (
    *(f"salt-pepper:{density}" for density in (0.005, 0.05, 0.3)),
    *(f"random:{density}" for density in (0.03, 0.2)),
    *(f"salt-pepper:{density}, H.264" for density in (0.01, 0.05, 0.15)),
)
FRAMES = 12


def as_opencv_reads(frames):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mkv")
        ffmpeg(*raw_input(size_of(frames)), "-c:v", "ffv1", path, data=to_bytes(frames))
        capture = cv2.VideoCapture(str(path))
        return np.array([capture.read()[1] for _ in frames])


def margin(clip, noise):
    truth, noisy = as_opencv_reads(clip), as_opencv_reads(damaged(clip, noise))
    medians = ([cv2.medianBlur(frame, width) for frame in noisy] for width in (3, 5))
    ours, *peers = (
        psnr(truth, np.array(made)) for made in (list(map(Denoiser(), noisy)), *medians)
    )
    return ours - max(peers)


def table(data):
    clips = small_clips(data, FRAMES)
    margins = {noise: [margin(clip, noise) for clip in clips] for noise in NOISES}
    rows = [[noise, f"{np.mean(own):+.1f}", f"{min(own):+.1f}"] for noise, own in margins.items()]
    return markdown(["noise", "mean", "worst clip"], rows)
