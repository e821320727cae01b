"""Quality against time, for desalt and the tools that people use today.

Quality is luma PSNR over the scorecard's six clips. Time is on 1080p footage, on one thread, in
units of M. The two inpainters are told which samples are salt and pepper.
"""

import subprocess
import tempfile
from pathlib import Path
from statistics import median
from timeit import timeit

import cv2
import numpy as np
from footage import (
    HD,
    YUV,
    damaged,
    ffmpeg,
    noisy_frames,
    raw_input,
    size_of,
    small_clips,
    to_bytes,
    to_frames,
)
from skimage.restoration import inpaint_biharmonic
from speed import preset_and_unit_ms, steady_ms, unit

from desalt.filters import Denoiser
from desalt.filters.metrics import psnr

NOISES = ("salt-pepper:0.1", "salt-pepper:0.5", "random:0.05")
FRAMES = 10
LAPS = 3  # of the footage, so that FFmpeg's start-up does not drown a quick filter
VAPOUR = Path(__file__).with_name("vapour.py")


def extremes(plane):
    return (plane == 0) | (plane == 255)


class Preset:
    def __init__(self, name):
        self.name = name

    def clean(self, frames):
        denoiser = Denoiser(self.name)
        return [denoiser.process(f, YUV, frames[n + 1 :]).planes for n, f in enumerate(frames)]

    def ms(self, frames):
        return preset_and_unit_ms(self.name, frames)[0]


class PerPlane:
    def __init__(self, function, slow=False):
        self.function, self.slow = function, slow

    def clean(self, frames):
        return [(self.function(frame[0]), *frame[1:]) for frame in frames]

    def ms(self, frames):
        if self.slow:  # a sixteenth of each plane, scaled up, which flatters them
            parts = [plane[: len(plane) // 4, : plane.shape[1] // 4].copy() for plane in frames[0]]
            return 16_000 * timeit(lambda: [self.function(part) for part in parts], number=1)
        return steady_ms([lambda n: [self.function(p) for p in frames[n]]], len(frames))[0]


class Ffmpeg:
    def __init__(self, graph):
        self.graph = graph

    def clean(self, frames):
        source, raw = raw_input(size_of(frames)), ("-f", "rawvideo", "-")
        return to_frames(
            ffmpeg(*source, "-vf", self.graph, *raw, data=to_bytes(frames)), size_of(frames)
        )

    def ms(self, frames):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "in.y4m")
            ffmpeg(*raw_input(HD), source, data=to_bytes(frames) * LAPS)

            def seconds(graph):
                options = "-i", source, "-filter_threads", 1, "-vf", graph, "-f", "null", "-"
                return median(timeit(lambda: ffmpeg(*options), number=1) for _ in range(3))

            return 1000 * (seconds(self.graph) - seconds("null")) / (LAPS * len(frames))


class Vapour:
    def __init__(self, python, name):
        self.command = [python, VAPOUR, name]

    def _run(self, frames):
        with tempfile.TemporaryDirectory() as folder:
            source, target = Path(folder, "in.y4m"), Path(folder, "out.y4m")
            ffmpeg(*raw_input(size_of(frames)), source, data=to_bytes(frames))
            ms = float(subprocess.check_output([*self.command, source, target]))
            return to_frames(ffmpeg("-i", target, "-f", "rawvideo", "-"), size_of(frames)), ms

    def clean(self, frames):
        return self._run(frames)[0]

    def ms(self, frames):
        return self._run(frames)[1]


def biharmonic(plane):
    return np.rint(inpaint_biharmonic(plane, extremes(plane)) * 255).astype(np.uint8)


def methods(vapour_python):
    return {
        **{f"`{name}`": Preset(name) for name in ("fast", "auto", "best", "ibrahim")},
        "`cv2.medianBlur` 3": PerPlane(lambda plane: cv2.medianBlur(plane, 3)),
        "`cv2.medianBlur` 5": PerPlane(lambda plane: cv2.medianBlur(plane, 5)),
        "`cv2.inpaint`": PerPlane(
            lambda p: cv2.inpaint(p, extremes(p).view(np.uint8), 2, cv2.INPAINT_NS), slow=True
        ),
        "scikit-image biharmonic": PerPlane(biharmonic, slow=True),
        "FFmpeg median 3": Ffmpeg("median=1"),
        "FFmpeg removegrain 2": Ffmpeg("removegrain=2:2:2"),
        "FFmpeg tmedian": Ffmpeg("tpad=1:1:clone:clone,tmedian=1"),
        "zsmooth median 3": Vapour(vapour_python, "median3"),
        "zsmooth median 5": Vapour(vapour_python, "median5"),
        "SpotLess": Vapour(vapour_python, "spotless"),
    }


def measure(data, vapour_python):
    """For each noise and method: its PSNR, and its time in M."""
    found, clips = {}, small_clips(data, FRAMES)
    for noise in NOISES:
        large = noisy_frames(data, "handheld", noise)
        noisy = [damaged(clip, noise) for clip in clips]
        for name, method in methods(vapour_python).items():
            if getattr(method, "slow", False) and noise.startswith("random"):
                continue  # nothing tells them what to fill
            scores = [
                psnr([f[0] for f in clean], [f[0] for f in method.clean(frames)])
                for clean, frames in zip(clips, noisy, strict=True)
            ]
            units = method.ms(large) / steady_ms([unit(large)], len(large), 2)[0]
            found.setdefault(name, {})[noise] = np.mean(scores), units
    return found


def table(found):
    lines = [f"| method | {' | '.join(NOISES)} |", "|---" * (1 + len(NOISES)) + "|"]
    for name, by_noise in found.items():
        cells = (
            f"{by_noise[n][0]:.1f} dB, {float(f'{by_noise[n][1]:.2g}'):g} M"
            if n in by_noise
            else ""
            for n in NOISES
        )
        lines.append(f"| {name} | {' | '.join(cells)} |")
    return "\n".join(lines)


def plot(found, path):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, len(NOISES), figsize=(13, 4.6), layout="constrained")
    colours = iter(plt.get_cmap("tab20").colors[::2] + plt.get_cmap("tab20").colors[1::2])
    for (name, by_noise), colour, marker in zip(
        found.items(), colours, "ooooss^^DDDvvP", strict=False
    ):
        for panel, noise in zip(panels, NOISES, strict=True):
            if noise in by_noise:
                decibels, units = by_noise[noise]
                label = name.replace("`", "") if panel is panels[0] else None
                panel.scatter(units, decibels, 60, color=colour, marker=marker, label=label)
                if name in ("`fast`", "`auto`", "`best`"):
                    panel.annotate(
                        name[1:-1], (units, decibels), (7, -3), textcoords="offset points"
                    )
    for panel, noise in zip(panels, NOISES, strict=True):
        panel.set(xscale="log", title=noise, xlabel="time a frame, in M (less is better)")
        panel.margins(x=0.15)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("PSNR, dB")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)
