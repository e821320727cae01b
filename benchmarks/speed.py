"""Time `auto`, `fast` and `best` on 1080p footage, in units of M.

M is the time of `cv2.medianBlur` 5x5 on the same three planes, on one thread, in the same run.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from timeit import timeit

import cv2
import numpy as np
from footage import CLIPS, HD, UHD, YUV, ffmpeg, noisy_frames, raw_input, to_bytes
from quality import markdown

from desalt.filters import Denoiser
from desalt.filters.noise import parse_noise
from desalt.stream import VideoSink, VideoSource, run

SETTLING = 3  # frames before the steady state
REPEATS = 3
PAPERS = "salt-pepper:0.1 salt-pepper:0.5 salt-pepper:0.9 stuck:0.001 random:0.05 random:0.4"
FIELD = "hot:0.005 lines:0.005 hits:0.005 sparklies:0.02 dropouts:0.005 dust:0.005 resized:0.05"
COMPRESSED = "salt-pepper:0.05, H.264"
INPUTS = {
    "auto": [
        "clean",
        *PAPERS.split(),
        "random:0.2+gaussian:10",
        COMPRESSED,
        *FIELD.split(),
        "bit-errors:0.04",
    ],
    "auto --smooth": ["gaussian:10"],
    "fast": ["salt-pepper:0.1", "salt-pepper:0.3", "random:0.05"],
    "fast --smooth": ["gaussian:10"],
    "best": ["clean", "salt-pepper:0.5", "random:0.4+gaussian:10"],
}
CALLS = [
    ("auto", "clean"),
    ("auto", "salt-pepper:0.2"),
    ("auto", "random:0.2"),
    ("fabijanska", "salt-pepper:0.3"),
    ("ibrahim", "salt-pepper:0.5"),
]
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt,+sse4.2",
    "OPENCV_CPU_DISABLE": "AVX512-SKX,AVX512-CLX",
}
SCALED = ("salt-pepper:0.3", "random:0.2")


def steady_ms(jobs, count, repeats=REPEATS):
    """The median over repeats of each job's mean time a frame. Jobs take turns, as load drifts."""
    times = np.empty((repeats, len(jobs), count))
    for repeat, job, number in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[job](number)
        times[repeat, job, number] = time.perf_counter() - start
    return 1000 * np.median(times[:, :, SETTLING:].mean(axis=2), axis=0)


def cleaning(preset, frames, threads=1):
    denoiser = Denoiser(preset.split()[0], threads=threads, smooth=preset.endswith("--smooth"))
    looped = frames * 2  # so that the last frames have others to look ahead to
    return lambda number: denoiser.process(frames[number], YUV, looped[number + 1 :])


def unit(frames):
    cv2.setNumThreads(1)
    return lambda number: [cv2.medianBlur(plane, 5) for plane in frames[number]]


def preset_and_unit_ms(preset, frames, threads=1):
    Denoiser(preset.split()[0], threads=threads, smooth=preset.endswith("--smooth")).warm_up()
    jobs = cleaning(preset, frames, threads), unit(frames)
    return steady_ms(jobs, len(frames), 1 if preset == "best" else REPEATS)


def cell(ours, peer):
    ms = np.format_float_positional(ours, precision=3, fractional=False, trim="-")
    return f"{ours / peer:.3g} M ({ms} ms)"


def column(data, clip):
    cases = [(preset, noise) for preset, noises in INPUTS.items() for noise in noises]
    return [cell(*preset_and_unit_ms(p, noisy_frames(data, clip, noise))) for p, noise in cases]


def table_of(columns):
    names = [f"`{preset}` | {noise}" for preset, noises in INPUTS.items() for noise in noises]
    return markdown(["preset", "input", *columns], zip(names, *columns.values(), strict=True))


def preset_table(data):
    return table_of({clip: column(data, clip) for clip in CLIPS})


def avx2_table(data):
    command, env = [sys.executable, "-B", __file__, data], os.environ | AVX2
    printed = subprocess.run(command, env=env, stdout=subprocess.PIPE, text=True, check=True).stdout
    return table_of({"handheld": printed.splitlines()})


def call_table(data):
    """`Denoiser(...)(frame)` on arrays, beside the median of the same array. Grey is the luma."""
    cv2.setNumThreads(1)
    height, rows = HD[1], []
    frames = noisy_frames(data, "handheld", "clean")
    packed = [np.frombuffer(to_bytes([frame]), np.uint8) for frame in frames]
    clean = [
        cv2.cvtColor(each.reshape(height * 3 // 2, -1), cv2.COLOR_YUV2BGR_I420) for each in packed
    ]
    for preset, noise in CALLS:
        planes = [(frame[0], *cv2.split(bgr)) for frame, bgr in zip(frames, clean, strict=True)]
        if noise != "clean":
            planes = [parse_noise(noise).apply(own, frame=n) for n, own in enumerate(planes)]
        kinds = [own[0] for own in planes], [cv2.merge(own[1:]) for own in planes]
        rows.append([f"`{preset}`", noise, *(cell(*_call_ms(preset, images)) for images in kinds)])
    return markdown(["preset", "input", "grey", "BGR"], rows)


def _call_ms(preset, images):
    (denoiser := Denoiser(preset, threads=1)).warm_up()
    jobs = lambda n: denoiser(images[n]), lambda n: cv2.medianBlur(images[n], 5)
    return steady_ms(jobs, len(images))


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
    return np.median(alone) / np.median(piped)


def scaling_table(data):
    header = "two threads against one | time for 4K against 1080p | Y4M to Y4M against the kernels"
    lines = [f"| `auto` on | {header} |", "|---" * 4 + "|"]
    for noise in SCALED:
        frames, larger = (noisy_frames(data, "handheld", noise, size) for size in (HD, UHD))
        jobs = cleaning("auto", frames), cleaning("auto", frames, 2), cleaning("auto", larger)
        one, both, four_k = steady_ms(jobs, len(frames))
        lines.append(
            f"| {noise} | {one / both:.2f}x | {four_k / one:.2f}x | {y4m_share(frames):.0%} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":  # for a process with other settings of the processor
    print(*column(Path(sys.argv[1]), "handheld"), sep="\n")
