"""Time `auto`, `fast` and `best` on 1080p footage, in units of M.

M is the time of `cv2.medianBlur` 5x5 on the same three planes, on one thread, in the same run.
"""

import tempfile
import time
from pathlib import Path
from timeit import timeit

import cv2
import numpy as np
from footage import CLIPS, HD, UHD, YUV, ffmpeg, noisy_frames, raw_input, to_bytes

from desalt.filters import Denoiser, load_preset
from desalt.stream import VideoSink, VideoSource, run

SETTLING = 3  # frames before the steady state
REPEATS = 5
TARGETS = [
    ("auto", "clean", 3),
    ("auto", "salt-pepper:0.1", 8),
    ("auto", "salt-pepper:0.5", 8),
    ("auto", "salt-pepper:0.9", 8),
    ("auto", "stuck:0.001", 16),
    ("auto", "random:0.05", 16),
    ("auto", "random:0.4", 16),
    ("auto", "random:0.2+gaussian:10", 16),
    ("auto", "salt-pepper:0.05, H.264", 16),
    ("fast", "salt-pepper:0.1", 1),
    ("fast", "salt-pepper:0.3", 1),
    ("fast", "random:0.05", 1),
    ("best", "clean", 300),
    ("best", "salt-pepper:0.5", 300),
    ("best", "random:0.4+gaussian:10", 300),
    ("best", "salt-pepper:0.05, H.264", 300),
]
SCALED = ("salt-pepper:0.3", "random:0.2")


def steady_ms(jobs, count, repeats=REPEATS):
    """Each job's mean over frames of the frame's least time. Jobs take turns, as load drifts."""
    times = np.empty((repeats, len(jobs), count))
    for repeat, job, number in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[job](number)
        times[repeat, job, number] = time.perf_counter() - start
    return 1000 * times.min(axis=0)[:, SETTLING:].mean(axis=1)


def cleaning(preset, frames, threads=1):
    denoiser = Denoiser(preset, threads=threads)
    return lambda number: denoiser.process(frames[number], YUV, frames[number + 1 :])


def unit(frames):
    cv2.setNumThreads(1)
    return lambda number: [cv2.medianBlur(plane, 5) for plane in frames[number]]


def preset_and_unit_ms(preset, frames, threads=1):
    ahead = load_preset(preset).lookahead
    jobs = cleaning(preset, frames, threads), unit(frames)
    return steady_ms(jobs, len(frames) - ahead, 2 if ahead else REPEATS)


def verdict(met):
    return "met" if met else "**missed**"


def preset_table():
    lines = [
        f"| preset | input | {' | '.join(CLIPS)} | target | |",
        "|---" * (4 + len(CLIPS)) + "|",
    ]
    for preset, noise, target in TARGETS:
        cells, ratios = [], []
        for clip in CLIPS:
            frames = noisy_frames(clip, noise)
            ours, peer = preset_and_unit_ms(preset, frames)
            ratios.append(ours / peer)
            cells.append(f"{ratios[-1]:.3g} M ({ours:.3g} ms)")
        met = verdict(max(ratios) <= target)
        lines.append(f"| `{preset}` | {noise} | {' | '.join(cells)} | {target} M | {met} |")
    return "\n".join(lines)


def y4m_share(frames, laps=4):
    """The rate from Y4M file to Y4M file, over that of the kernels alone on the same frames."""
    frames = (frames + frames[::-1]) * laps
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.y4m"), Path(folder, "out.y4m")
        ffmpeg(*raw_input(HD), source, data=to_bytes(frames))
        alone, piped, clean = [], [], cleaning("auto", frames, threads=None)
        for _ in range(3):
            alone.append(timeit(lambda: [clean(n) for n in range(len(frames))], number=1))
            piped.append(timeit(lambda: run(VideoSource(source), [VideoSink(target)]), number=1))
            target.unlink()
    return min(alone) / min(piped)


def scaling_table():
    lines = ["| `auto` | input | measured | target | |", "|---" * 5 + "|"]
    for noise in SCALED:
        frames, larger = noisy_frames("handheld", noise), noisy_frames("handheld", noise, UHD)
        jobs = cleaning("auto", frames), cleaning("auto", frames, 2), cleaning("auto", larger)
        one, both, four_k = steady_ms(jobs, len(frames))
        two, large, piped = one / both, four_k / one, y4m_share(frames)
        for what, figure, target, met in (
            ("two threads against one", f"{two:.2f}x", "1.7x", two >= 1.7),
            ("time for 4K against 1080p", f"{large:.2f}x", "4.5x", large <= 4.5),
            ("Y4M to Y4M against the kernels", f"{piped:.0%}", "80%", piped >= 0.8),
        ):
            lines.append(f"| {what} | {noise} | {figure} | {target} | {verdict(met)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(preset_table(), scaling_table(), sep="\n\n")
